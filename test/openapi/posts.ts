import { AllowAny, APIView, ListAPIView, Meta, ModelSerializer, ModelViewSet, SimpleRouter } from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { expectValidDocument } from './document-checks.js';

export const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
export const listOf = (name) => ({ type: 'array', items: ref(name) });
export const json = (holder) => holder.content['application/json'].schema;
export const names = ({ parameters }) => parameters.map(({ name }) => name);

@Entity()
export class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20, unique: true }) slug: string;
  @Column('integer') wordCount: number;
}

@Meta({ model: Post, fields: ['id', 'slug', 'wordCount'] })
export class PostSerializer extends ModelSerializer {}

@Meta({ model: Post, fields: ['slug'] })
export class SlugSerializer extends ModelSerializer {}

export class PostViewSet extends ModelViewSet {
  queryset = Post;
  serializerClass = PostSerializer;
}

export class PostList extends ListAPIView {
  queryset = Post;
  serializerClass = PostSerializer;
}

export class OpenView extends APIView {
  get() {}
  post() {}
}

export const routed = (viewset, prefix = 'posts') =>
  new SimpleRouter().register(prefix, viewset, prefix.replace(/\W/g, '')).urls;

/** The valid document of an app with these controllers. */
export async function describeApp(controllers, { config, options, settings, ...others } = {}) {
  const { app, close } = await startApp({
    controllers,
    entities: [Post],
    settings: { defaultPermissionClasses: [AllowAny], ...settings },
    ...others,
  });
  try {
    const document = createOpenApiDocument(app, config, options);
    await expectValidDocument(document);
    return document;
  } finally {
    await close();
  }
}
