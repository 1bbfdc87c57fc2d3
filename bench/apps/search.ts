// A boolean search of bookmarks. bench/drf/app.py has the same in Django.
import { Controller } from '@nestjs/common';
import { DrfModule, LimitOffsetPagination, ListAPIView, Meta, ModelSerializer, Q } from 'nestjs-drf';
import { Column, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn } from 'typeorm';
import { serve } from './serve.js';

@Entity('bench_tag')
class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') name!: string;
}

@Entity('bench_bookmark')
class Bookmark {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') url!: string;
  @Column('text') title!: string;
  @Column('text') description!: string;
  @ManyToMany(() => Tag)
  @JoinTable({
    name: 'bench_bookmark_tags',
    joinColumn: { name: 'bookmark_id' },
    inverseJoinColumn: { name: 'tag_id' },
  })
  tags!: Tag[];
}

@Meta({ model: Bookmark, fields: ['id', 'url', 'title', 'description'] })
class BookmarkSerializer extends ModelSerializer<Bookmark> {}

/** `?words=a,b,c` finds `a OR (b AND NOT c)`. A word may be in any of the texts, or be a tag. */
@Controller('bookmarks')
class BookmarkController extends ListAPIView<Bookmark> {
  override queryset = Bookmark;
  override serializerClass = BookmarkSerializer;

  override getQueryset() {
    const [a = '', b = '', c = ''] = this.request.queryParams.get('words')?.split(',') ?? [];
    return super.getQueryset().filter(({ matches }) => {
      const has = (word: string) =>
        Q.or<Bookmark>(
          { title__icontains: word },
          { description__icontains: word },
          { url__icontains: word },
          matches({ tags: { name__iexact: word } }),
        );
      return Q.or(has(a), Q.and(has(b), Q.not(has(c))));
    });
  }
}

await serve(
  {
    imports: [DrfModule.forRoot({ defaultPaginationClass: LimitOffsetPagination, pageSize: 100 })],
    controllers: [BookmarkController],
  },
  [Tag, Bookmark],
);
