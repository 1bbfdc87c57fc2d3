import { Meta, ModelSerializer, ModelViewSet, Nested, SimpleRouter, SlugRelatedField } from 'nestjs-drf';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';
import { serializerOf, viewSetOf } from './support.js';

const IGNORES_CASE = {
  sqlite: { type: 'varchar', collation: 'NOCASE' },
  postgres: { type: 'citext' },
}[dialect] ?? { type: 'varchar', collation: 'utf8mb4_general_ci' };

@Entity()
class Currency {
  @PrimaryColumn(IGNORES_CASE) code: string;
  @Column('varchar') name: string;
  @OneToMany(() => Coin, (coin) => coin.currency) coins;
}

@Entity()
class Coin {
  @PrimaryColumn('int') id: number;
  @Column('int', { default: 0 }) worth: number;
  @ManyToOne(() => Currency, (currency) => currency.coins) currency;
  @ManyToMany(() => Currency) @JoinTable({ name: 'swap' }) swaps;
}

const CodeSerializer = serializerOf(Currency, ['code']);

@Meta({ model: Coin, fields: ['currency', 'slug'] })
class BareSerializer extends ModelSerializer {
  @Nested(() => CodeSerializer, { readOnly: true }) currency;
  @SlugRelatedField({ source: 'currency', slugField: 'code', readOnly: true }) slug;
}

class Hooked extends ModelViewSet {
  performDestroy(instance) {
    return super.performDestroy(instance);
  }
}

let app, http;
beforeAll(async () => {
  const router = new SimpleRouter()
    .register('currencies', viewSetOf(Currency, serializerOf(Currency, ['code', 'coins'])))
    .register('coins', viewSetOf(Coin, serializerOf(Coin, ['id', 'swaps'])))
    .register('bare', viewSetOf(Coin, BareSerializer), 'bare')
    .register('hooked', viewSetOf(Coin, serializerOf(Coin, ['id']), {}, Hooked), 'hooked')
    .register('deep', viewSetOf(Coin, serializerOf(Coin, ['id', 'worth', 'currency'], { depth: 1 })), 'deep');
  app = await startApp({ entities: [Currency, Coin], controllers: router.urls });
  ({ http } = app);
  const { manager } = app.dataSource;
  await manager.insert(
    Currency,
    ['EUR', 'NOK', 'USD'].map((code) => ({ code, name: `The ${code}` })),
  );
  await manager.insert(
    Coin,
    ['eur', 'EUR', 'Eur', 'nok'].map((code, at) => ({ id: at + 1, currency: { code } })),
  );
  await manager.query(`INSERT INTO swap VALUES (1, 'usd')`);
});
afterAll(() => app.close());

describe('a text key that ignores case', () => {
  const euro = { code: 'EUR', coins: [1, 2, 3] };

  test('has all its children, however they spell it', async () => {
    await http.get('/currencies/').expect(200, [euro, { code: 'NOK', coins: [4] }, { code: 'USD', coins: [] }]);
    await http.get('/currencies/eUr/').expect(200, euro);
  });

  test('is shown with its child, also after a write', async () => {
    const currency = { code: 'EUR', name: 'The EUR' };
    await http.get('/deep/1/').expect(200, { id: 1, worth: 0, currency });
    const { body } = await http.patch('/deep/1/').send({ worth: 5 }).expect(200);
    expect(body).toEqual({ id: 1, worth: 5, currency });
  });

  test('is spelt as its own row has it, where nothing else of that row is shown', async () => {
    const shown = { currency: { code: 'EUR' }, slug: 'EUR' };
    await http.get('/bare/1/').expect(200, shown);
    await http.patch('/bare/1/').send({}).expect(200, shown);
    expect((await http.get('/bare/')).body.slice(0, 3)).toEqual([shown, shown, shown]);
  });

  test('is linked once, whichever spelling names it', async () => {
    await http.get('/coins/1/').expect(200, { id: 1, swaps: ['USD'] });
    await http
      .patch('/coins/1/')
      .send({ swaps: ['Usd', 'nok', 'NOK'] })
      .expect(200, { id: 1, swaps: ['NOK', 'USD'] });
  });

  test('lets go of a child that spells it in another way', async () => {
    await http
      .patch('/currencies/EUR/')
      .send({ coins: [2] })
      .expect(200, { code: 'EUR', coins: [2] });
    await http.get('/deep/3/').expect(200, { id: 3, worth: 0, currency: null });
  });
});

// A trigger of MySQL's can only refuse with an error.
if (dialect === 'sqlite' || dialect === 'postgres') {
  test('a DELETE that a trigger drops is not acknowledged', async () => {
    const statements = {
      sqlite: [
        'CREATE TRIGGER keep BEFORE DELETE ON coin BEGIN UPDATE coin SET worth = -1 WHERE id = OLD.id AND id = 4; SELECT RAISE(IGNORE); END',
      ],
      postgres: [
        `CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql AS
          'BEGIN UPDATE coin SET worth = -1 WHERE id = OLD.id AND id = 4; RETURN NULL; END'`,
        'CREATE TRIGGER keep BEFORE DELETE ON coin FOR EACH ROW EXECUTE FUNCTION keep()',
      ],
    };
    for (const sql of statements[dialect]) await app.dataSource.query(sql);
    for (const url of ['/coins/1/', '/hooked/1/'])
      await http.delete(url).expect(409, { detail: 'The database did not delete this object.' });
    await http.get('/coins/1/').expect(200, { id: 1, swaps: ['NOK', 'USD'] });
    // This one the trigger marks, which is the app's own kind of deletion.
    await http.delete('/coins/4/').expect(204);
    expect((await http.get('/deep/4/')).body.worth).toBe(-1);
  });
}
