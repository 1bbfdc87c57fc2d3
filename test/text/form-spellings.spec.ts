import {
  CharField,
  DictField,
  IntegerField,
  JSONField,
  ListField,
  Meta,
  ModelSerializer,
  ModelViewSet,
  MultipleChoiceField,
  Nested,
  Serializer,
  QueryDict,
  SimpleRouter,
} from 'nestjs-drf';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';

@Entity()
class Payer {
  @PrimaryGeneratedColumn() id: number;
}

@Entity()
class Claim {
  @PrimaryGeneratedColumn() id: number;
  @OneToMany(() => Receipt, (receipt) => receipt.claim) receipts;
  @ManyToMany(() => Payer) @JoinTable() payers;
  @ManyToOne(() => Payer) approver;
}

@Entity()
class Receipt {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { default: 'blank' }) note: string;
  @ManyToOne(() => Claim, (claim) => claim.receipts, { nullable: false }) claim;
}

@Meta({ model: Receipt, fields: ['id', 'note'] })
class ReceiptSerializer extends ModelSerializer {}

@Meta({ model: Claim, fields: ['id', 'receipts', 'payers', 'approver'] })
class ClaimSerializer extends ModelSerializer {
  @Nested(() => ReceiptSerializer, { many: true, writable: true, onMissing: 'delete', required: false }) receipts;
}

class Claims extends ModelViewSet {
  queryset = Claim;
  serializerClass = ClaimSerializer;
  permissionClasses = [];
}

class Place extends Serializer {
  @CharField() city;
  @ListField({ child: new IntegerField(), required: false }) floors;
}

class Mixed extends Serializer {
  @Nested(() => Place) place;
  @Nested(() => Place, { many: true }) places;
  @ListField({ child: new ListField({ child: new IntegerField() }) }) grid;
  @ListField({ child: new CharField() }) tags;
  @DictField({ child: new CharField() }) labels;
  @DictField({ child: new ListField({ child: new IntegerField() }) }) scores;
  @MultipleChoiceField({ choices: ['a', 'b'] }) picks;
  @JSONField() extra;
}

@Meta({ model: Claim, fields: ['id', 'payers'], extraKwargs: { payers: { allowEmpty: true } } })
class PayersSerializer extends ModelSerializer {}

class Payers extends Claims {
  serializerClass = PayersSerializer;
}

let app;
function start(settings) {
  beforeAll(async () => {
    const controllers = new SimpleRouter().register('claims', Claims).register('payers', Payers, 'payers').urls;
    app = await startApp({ entities: [Payer, Claim, Receipt], controllers, settings });
    await app.dataSource.manager.insert(Payer, [{ id: 1 }, { id: 2 }]);
  });
  afterAll(() => app.close());
}

describe("a serializer that reads only DRF's spellings", () => {
  start({});

  test('does not take the keys that it passes over for an empty item', async () => {
    const serializer = new Mixed({ data: new QueryDict('places[0][city]=Oslo'), partial: true });
    expect(await serializer.isValid()).toBe(false);
    expect(JSON.stringify(serializer.errors)).toContain('places[0][city]');
  });

  test('does not take them for an empty choice', async () => {
    const { body } = await app.http.post('/payers/').type('form').send('payers[]=2').expect(201);
    expect(body.payers).toEqual([2]);
  });
});

describe('a multipart PATCH', () => {
  start({});
  let claim;
  beforeEach(async () => {
    const body = { receipts: [{ note: 'taxi' }, { note: 'hotel' }], payers: [1] };
    claim = (await app.http.post('/claims/').send(body).expect(201)).body;
  });
  const patch = (form) => {
    const request = app.http.patch(`/claims/${claim.id}/`);
    const [first, second] = claim.receipts;
    for (const [name, value] of new URLSearchParams(form.replaceAll('$1', first.id).replaceAll('$2', second.id)))
      request.field(name, value);
    return request;
  };

  test.each([
    'receipts[0][id]=$1&receipts[0][note]=bus&receipts[1][id]=$2',
    'receipts[0].id=$1&receipts[0].note=bus&receipts[1].id=$2',
    'receipts[0]id=$1&receipts[0]note=bus&receipts[1]id=$2',
    'receipts.0.id=$1&receipts.0.note=bus&receipts.1.id=$2',
    'receipts[1][id]=$2&receipts[0].id=$1&receipts[0]note=bus&receipts[0][unknown]=1',
    'receipts[][id]=$1&receipts[][note]=bus&receipts[][id]=$2&receipts[][note]=hotel',
    'receipts=[{"id":$1,"note":"bus"},{"id":$2}]',
    'receipts{}=[{"id":$1,"note":"bus"},{"id":$2}]',
    'receipts={"id":$1,"note":"bus"}&receipts={"id":$2}',
  ])('updates the children that %s names', async (form) => {
    const { body } = await patch(form).expect(200);
    expect(body.receipts).toEqual([{ ...claim.receipts[0], note: 'bus' }, claim.receipts[1]]);
  });

  test.each(['payers=1&payers=2', 'payers[]=1&payers[]=2', 'payers[0]=1&payers[1]=2', 'payers.0=1&payers.1=2'])(
    'links the rows that %s names',
    async (form) => expect((await patch(form).expect(200)).body.payers).toEqual([1, 2]),
  );

  test.each([
    ['receipts[0][id=$1', 'receipts[0][id'],
    ['receipts[0', 'receipts[0'],
    ['receipts[0]]id=$1', 'receipts[0]]id'],
    ['receipts[0][0]=$1', 'receipts[0][0]'],
    ['receipts[0][]=$1', 'receipts[0][]'],
    ['receipts[0][pk]=$1', 'receipts[0][pk]'],
    ['receipts[0][id][]=$1&receipts[0][note]=bus', 'receipts[0][id][]'],
    ['receipts[0][id]=$1&receipts[0][note][en]=bus', 'receipts[0][note][en]'],
    ['receipts[0][id]=$1&receipts[x][id]=$2', 'receipts[x][id]'],
    ['receipts[-1][id]=$1', 'receipts[-1][id]'],
    ['receipts.id=$1', 'receipts.id'],
    ['receipts[][id]=$1&receipts[][id]=$2&receipts[][note]=bus', 'receipts[][note]'],
    ['payers[0][id]=2', 'payers[0][id]'],
    ['approver[id]=2', 'approver[id]'],
    ['receipts=[object Object]', 'Expected a list'],
  ])('refuses %s, and changes nothing', async (form, named) => {
    expect((await patch(form).expect(400)).text).toContain(named);
    await app.http.get(`/claims/${claim.id}/`).expect(200, claim);
  });
});

describe("a serializer under formSpellings: 'all'", () => {
  start({ formSpellings: 'all' });
  const read = async (form) => {
    const serializer = new Mixed({ data: new QueryDict(form), partial: true });
    return (await serializer.isValid()) ? serializer.validatedData : JSON.stringify(serializer.errors);
  };

  test.each([
    ['place[city]=Oslo&place[floors][]=1&place[floors][]=2', { place: { city: 'Oslo', floors: [1, 2] } }],
    ['place={"city":"Oslo"}', { place: { city: 'Oslo' } }],
    ['places[0][city]=Oslo&places[0][floors][0]=3', { places: [{ city: 'Oslo', floors: [3] }] }],
    ['places[]=', { places: [] }],
    ['grid[0][0]=1&grid[0][1]=2&grid[1][]=3', { grid: [[1, 2], [3]] }],
    ['tags[]=a&tags[]=b', { tags: ['a', 'b'] }],
    ['tags=[1]', { tags: ['[1]'] }],
    ['labels[a.b]=1&labels.c.d=2&labels[7]=3', { labels: { 'a.b': '1', 'c.d': '2', 7: '3' } }],
    ['scores[ann][]=1&scores[ann][]=2&scores.bob[0]=3', { scores: { ann: [1, 2], bob: [3] } }],
    ['picks[]=a&picks[]=b', { picks: ['a', 'b'] }],
    ['extra{}={"n":1}', { extra: { n: 1 } }],
  ])('reads %s', async (form, data) => expect(await read(form)).toEqual(data));

  test.each(['place[0]', 'tags[a]', 'labels[]', 'labels[a', 'picks[a]', 'extra[n]'])('refuses %s', async (key) =>
    expect(await read(`${key}=1`)).toContain(`The form key \\"${key}\\" cannot be read`),
  );

  test.each(['[0][city]=Oslo', '0[city]=Oslo', '0.city=Oslo'])('reads a form that is a list: %s', async (form) => {
    const serializer = new Place({ data: new QueryDict(`csrfmiddlewaretoken=x&${form}`), many: true });
    await serializer.isValid({ raiseException: true });
    expect(serializer.validatedData).toEqual([{ city: 'Oslo' }]);
  });
});
