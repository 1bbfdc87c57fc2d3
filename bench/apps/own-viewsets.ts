// Viewsets as most are written: with a token, the user's own rows, a method field and a hook.
import { Controller } from '@nestjs/common';
import {
  AuthToken,
  type DrfRequest,
  IsAuthenticated,
  Meta,
  ModelSerializer,
  ModelViewSet,
  type QuerySet,
  RowScope,
  SerializerMethodField,
  TokenAuthentication,
} from 'nestjs-drf';
import { Entity } from 'typeorm';
import { Account, Book, DATETIME } from './entities.js';
import { COLUMNS } from './viewsets.js';

@Entity('authtoken_token')
export class Token extends AuthToken(() => Account, { created: { type: DATETIME } }) {}

@Meta({ model: Book, fields: [...COLUMNS, 'publisher', 'is_long'] })
class OwnSerializer extends ModelSerializer<Book> {
  @SerializerMethodField({ methodName: 'isLong' }) is_long!: boolean;

  isLong(book: Book) {
    return book.pages > 400;
  }
}

/** Serves the same rows as `OwnController` in an app that has `OwnerScope`. */
@Controller('own')
export class ScopedController extends ModelViewSet<Book> {
  override queryset = Book;
  override serializerClass = OwnSerializer;
  override authenticationClasses = [TokenAuthentication];
  override permissionClasses = [IsAuthenticated];
}

export class OwnerScope extends RowScope<Book> {
  override entity = Book;

  override filterQueryset({ user }: DrfRequest, rows: QuerySet<Book>) {
    return user ? rows.filter({ owner: user as Account }) : rows.none();
  }
}

@Controller('own')
export class OwnController extends ScopedController {
  override getQueryset() {
    return super.getQueryset().filter({ owner: this.request.user as Account });
  }

  override performCreate(serializer: OwnSerializer) {
    return serializer.save({ owner: this.request.user as Account });
  }
}
