import { Logger } from '@nestjs/common';
import { jest } from '@jest/globals';
import { Meta, ModelSerializer, ModelViewSet, OrderingFilter, QuerySet, SimpleRouter } from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { Entity, ManyToOne, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';

@Entity()
class Member {
  @PrimaryGeneratedColumn() id: number;
}

@Entity()
class Guest {
  @PrimaryColumn('varchar') handle: string;
}

@Entity()
class Memo {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Member) owner;
  @ManyToOne(() => Guest) guest;
}

@Meta({ model: Memo, fields: ['id'] })
class MemoSerializer extends ModelSerializer {}

const memosBy = (relation) =>
  class Memos extends ModelViewSet {
    serializerClass = MemoSerializer;
    filterBackends = [OrderingFilter];
    orderingFields = ['id', 'mine'];

    getQueryset() {
      return QuerySet.of(Memo).annotate(({ matches }) => ({ mine: matches({ [relation]: this.request.user }) }));
    }
  };

test('a queryset that asks about the user is described, whatever columns the user entity has', async () => {
  const router = new SimpleRouter().register('own', memosBy('owner'), 'own').register('lent', memosBy('guest'), 'lent');
  const { app, close } = await startApp({ entities: [Member, Guest, Memo], controllers: router.urls });
  const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
  try {
    const { paths } = createOpenApiDocument(app);
    for (const prefix of ['own', 'lent']) {
      const { parameters, responses } = paths[`/${prefix}/{id}/`].get;
      expect(parameters).toContainEqual(expect.objectContaining({ name: 'id', schema: { type: 'integer' } }));
      expect(responses[200].content['application/json'].schema).toEqual({ $ref: '#/components/schemas/Memo' });
      expect(paths[`/${prefix}/`].get.parameters).toContainEqual(expect.objectContaining({ name: 'ordering' }));
    }
    expect(warn).not.toHaveBeenCalled();
  } finally {
    warn.mockRestore();
    await close();
  }
});
