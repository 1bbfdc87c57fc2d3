import { Controller } from '@nestjs/common';
import { Exclude, Expose } from 'class-transformer';
import { Meta, ModelSerializer, ModelViewSet, QuerySet } from 'nestjs-drf';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../../support/app.js';

@Entity()
class Account {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) name: string;
  @Column({ length: 20, default: 'unset' }) secret: string;
}

const all = { model: Account, fields: '__all__' };

@Meta(all)
class Hidden extends ModelSerializer {
  @Exclude() secret;
}

class Inherited extends Hidden {}

@Meta({ model: Account, fields: ['name', 'secret'] })
class Listed extends Hidden {}

@Meta(all)
class WriteOnly extends ModelSerializer {
  @Exclude({ toPlainOnly: true }) secret;
}

@Meta(all)
class ReadOnly extends ModelSerializer {
  @Exclude({ toClassOnly: true }) secret;
}

@Exclude()
@Meta(all)
class OnlyExposed extends ModelSerializer {
  @Expose() name;
}

@Exclude()
class AccountDto {
  @Expose() name;
  @Exclude() secret;
}

@Meta({ ...all, dto: AccountDto })
class ThroughDto extends ModelSerializer {}

describe("@Exclude() as the only decorator of a model serializer's property", () => {
  let server;

  afterEach(() => server?.close());

  test.each([
    ['leaves the column out', Hidden, { id: 1, name: 'Ann' }, 'unset'],
    ['holds in a subclass', Inherited, { id: 1, name: 'Ann' }, 'unset'],
    ['gives way to a list of fields', Listed, { name: 'Ann', secret: 'sent' }, 'sent'],
    ['makes it write-only with toPlainOnly', WriteOnly, { id: 1, name: 'Ann' }, 'sent'],
    ['makes it read-only with toClassOnly', ReadOnly, { id: 1, name: 'Ann', secret: 'unset' }, 'unset'],
    ['leaves only what is exposed when it is on the class', OnlyExposed, { name: 'Ann' }, 'unset'],
    ['holds on a DTO', ThroughDto, { id: 1, name: 'Ann' }, 'unset'],
  ])('%s', async (_, serializerClass, shown, stored) => {
    @Controller('accounts')
    class Accounts extends ModelViewSet {
      queryset = Account;
      serializerClass = serializerClass;
    }
    server = await startApp({ entities: [Account], controllers: [Accounts] });
    await server.http.post('/accounts/').send({ name: 'Ann', secret: 'sent' }).expect(201, shown);
    await server.http.get('/accounts/1/').expect(200, shown);
    expect((await QuerySet.of(Account).get()).secret).toBe(stored);
  });
});
