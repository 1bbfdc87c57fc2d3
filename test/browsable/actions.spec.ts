import { readdirSync, readFileSync } from 'node:fs';
import {
  Action,
  DefaultRouter,
  ExtendSchema,
  IsAdminUser,
  PrimaryKeyRelatedField,
  Serializer,
  IntegerField,
} from 'nestjs-drf';
import { PAGE_TEXTS } from '../../src/browsable/texts.js';
import { BROWSER, htmlIn, methodsIn, optionsIn, textIn } from './html.js';
import { Maker, Product, ProductViewSet, startShop } from './shop.js';

class RestockSerializer extends Serializer {
  @IntegerField({ minValue: 1 }) unitCount!: number;
  @PrimaryKeyRelatedField({ queryset: ({ context }) => context.view.objects(Maker).filter({ listed: true }) })
  maker!: Maker;
}

const SHIPMENT = {
  type: 'object',
  required: ['dueDate'],
  properties: {
    dueDate: { type: 'string', format: 'date', title: 'Due' },
    speed: { enum: ['slow', 'fast'], default: 'fast' },
    boxes: { type: ['integer', 'null'], minimum: 1, description: 'How many.' },
    to: { type: 'object', properties: { zipCode: { type: 'string', maxLength: 5 } } },
    notes: { type: 'array', items: { type: 'string' } },
    restock: RestockSerializer,
    other: { anyOf: [{ type: 'string' }, { type: 'number' }] },
  },
};

class Stock extends ProductViewSet {
  @Action({ detail: true, methods: ['post'], permissionClasses: [IsAdminUser] })
  recall() {}

  @Action({ detail: true, methods: ['post'], mapping: { delete: 'cancelRestock' } })
  @ExtendSchema({ request: new RestockSerializer() })
  restock() {}

  cancelRestock() {}

  @Action({ detail: true, methods: ['post'] })
  @ExtendSchema({ request: SHIPMENT })
  ship() {}

  @Action({ detail: false, methods: ['post'] })
  @ExtendSchema({ request: [RestockSerializer] })
  restockMany() {}

  @Action({ detail: true })
  history() {
    return [];
  }
}

let shop, tokens;
const as = (user) => (user ? { Authorization: `Token ${tokens[user]}` } : {});
const open = (url, user = 'ada') => shop.http.get(url).set({ ...BROWSER, ...as(user) });
const fieldsAt = async (url) => (await shop.http.options(url).set(as('ada')).expect(200)).body.actions.POST;

beforeAll(async () => {
  shop = await startShop({
    controllers: new DefaultRouter().register('stock', Stock, 'stock').urls,
    settings: { fieldNaming: 'snake_case' },
  });
  tokens = { ada: await shop.tokenOf('ada'), bo: await shop.tokenOf('bo') };
});
afterAll(() => shop.close());

test.each([
  ['the owner', 'ada', '/stock/1/', ['History', 'Restock', 'Sell out', 'Ship']],
  ['another user', 'bo', '/stock/1/', ['History']],
  ['nobody', null, '/stock/1/', ['History']],
  ['anyone, for a missing row,', 'ada', '/stock/99/', []],
  ['a user, on the list,', 'bo', '/stock/', ['Restock many']],
  ['nobody, on the list,', null, '/stock/', []],
])('%s is offered only the actions that can run', async (_who, user, url, offered) => {
  const { text } = await open(url, user);
  const links = text.includes('<nav class="actions"') ? htmlIn(text, 'nav class="actions"') : '';
  expect([...links.matchAll(/>([^<]+)<\/a>/g)].map(([, label]) => label)).toEqual(offered);
});

test('an action’s page is a form of its name, and a browser is told of no failure', async () => {
  const { text } = await open('/stock/1/restock/').set('Sec-Fetch-Dest', 'document').expect(200);
  expect(textIn(text, 'h2 id="post-title"')).toBe('Restock');
  expect(textIn(text, 'button class="button primary" data-method')).toBe('Restock POST');
  expect(textIn(text, 'button class="button danger needs-js"')).toBe('Cancel restock');
  expect(text).not.toContain('status-4');
  const refused = await open('/stock/1/restock/', 'bo').set('Sec-Fetch-Dest', 'document').expect(405);
  expect(methodsIn(refused.text)).toEqual([]);
});

describe('a described body', () => {
  test('may be a serializer object, which gets each request’s context', async () => {
    expect(optionsIn((await open('/stock/1/restock/')).text, 'maker')).toEqual(['—', 'Acme', 'Bolt & Nut']);
    expect(Object.keys(await fieldsAt('/stock/1/restock/'))).toEqual(['unit_count', 'maker']);
  });

  test('may be a JSON Schema, whose names stay as they are', async () => {
    const { text } = await open('/stock/1/ship/');
    expect(
      [...text.matchAll(/data-kind="(\w+)" data-name="([^"]+)"/g)].map(([, kind, name]) => `${name} ${kind}`),
    ).toEqual([
      'dueDate input',
      'speed select',
      'boxes input',
      'to group',
      'to.zipCode input',
      'notes list',
      'notes[] input',
      'restock group',
      'restock.unit_count input',
      'restock.maker select',
      'other json',
    ]);
    expect(optionsIn(text, 'speed')).toEqual(['slow', '[fast]']);
    expect(await fieldsAt('/stock/1/ship/')).toMatchObject({
      dueDate: { type: 'date', required: true, label: 'Due' },
      speed: { type: 'choice', required: false, choices: [{ value: 'slow' }, { value: 'fast' }] },
      boxes: { type: 'integer', min_value: 1, help_text: 'How many.' },
      to: { children: { zipCode: { type: 'string', max_length: 5 } } },
      notes: { type: 'list', child: { type: 'string' } },
    });
  });

  test('may be a list, or nothing', async () => {
    const { text } = await open('/stock/restock_many/');
    expect(JSON.parse(textIn(text, 'textarea class="mono"'))).toEqual([{ unit_count: null, maker: null }]);
    expect(Object.keys(await fieldsAt('/stock/restock_many/'))).toEqual(['unit_count', 'maker']);
    expect(await fieldsAt('/stock/1/sell_out/')).toEqual({});
  });
});

test('a stored file is shown by its own name', async () => {
  await shop.dataSource.manager.update(Product, 2, { photo: 'blå spade 100%.png' });
  expect(textIn((await open('/stock/2/')).text, 'div class="stored"')).toContain('blå spade 100%.png');
});

test('the templates have no words of their own, and name only texts that exist', () => {
  const folder = 'src/browsable/templates';
  const source = readdirSync(folder)
    .map((name) => readFileSync(`${folder}/${name}`, 'utf8'))
    .join('');
  const names = [...source.matchAll(/\bt\(([^()]|\([^()]*\))*\)/g)].flatMap(([call]) =>
    call.match(/(?<=[ (]')[a-z]\w*(?=')/g),
  );
  expect(names.length).toBeGreaterThan(50);
  expect(names.filter((name) => !(name in PAGE_TEXTS))).toEqual([]);
  const words = source.replace(/<%.*?%>/g, '').match(/(?<=[^=]>)[^<>`\n]*[a-z]{2}[^<>`\n]*(?=<)/gi);
  expect(words.sort()).toEqual(['DELETE ', 'GET', 'OPTIONS']);
});
