import { QuerySet, UniqueForDateValidator, UniqueForMonthValidator, UniqueForYearValidator } from 'nestjs-drf';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../../support/app.js';
import { columns } from '../../support/database.js';
import { clear, resource, serializerOf } from './helpers.js';

@Entity()
class Desk {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) name: string;
}

@Entity()
class Story {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) slug: string;
  @Column('date', { nullable: true }) day: string;
  @Column({ ...columns.datetime, nullable: true }) at: Date;
  @ManyToOne(() => Desk) desk: Desk;
}

const entities = [Desk, Story];

function stories(path, Validator, options = {}) {
  const validator = new Validator({ queryset: Story, field: 'slug', dateField: 'day', ...options });
  return resource(path, Story, serializerOf(Story, '__all__', { validators: [validator] }));
}

const taken = (period, name = 'day') => ({ slug: [`This field must be unique for the "${name}" ${period}.`] });

describe('uniqueness within a period', () => {
  let http, dataSource, close, first, desk;

  beforeAll(async () => {
    const controllers = [
      stories('date', UniqueForDateValidator),
      stories('month', UniqueForMonthValidator),
      stories('year', UniqueForYearValidator),
      stories('at', UniqueForDateValidator, { dateField: 'at' }),
      stories('desk', UniqueForDateValidator, { field: 'desk', message: 'One for each {date_field}.' }),
    ];
    ({ http, dataSource, close } = await startApp({ entities, controllers, settings: { timeZone: 'Asia/Tokyo' } }));
    desk = await QuerySet.of(Desk).create({ name: 'News' });
  });

  beforeEach(async () => {
    await clear(dataSource, Story);
    first = await QuerySet.of(Story).create({ slug: 'a', day: '2024-03-05', at: new Date('2024-03-05T16:00Z'), desk });
  });

  afterAll(() => close());

  const post = (path, body) => http.post(`/${path}/`).send(body);

  test.each([
    ['date', '2024-03-05', '2024-03-06'],
    ['date', '2024-03-05', '2023-03-05'],
    ['month', '2024-03-31', '2024-04-05'],
    ['month', '2023-03-01', '2024-02-29'],
    ['year', '2024-12-31', '2025-01-01'],
  ])('by %s, refuses %s and takes %s', async (period, refused, accepted) => {
    await post(period, { slug: 'a', day: refused }).expect(400, taken(period));
    await post(period, { slug: 'b', day: refused }).expect(201);
    await post(period, { slug: 'a', day: accepted }).expect(201);
  });

  test("takes a datetime's day in the app's zone", async () => {
    await post('at', { slug: 'a', at: '2024-03-06T14:59:00Z' }).expect(400, taken('date', 'at'));
    await post('at', { slug: 'a', at: '2024-03-05T14:59:00Z' }).expect(201);
  });

  test('compares a relation by its key', async () => {
    await post('desk', { slug: 'b', day: '2024-03-05', desk: desk.id }).expect(400, { desk: ['One for each day.'] });
  });

  test('needs the date for a create, and lets null pass', async () => {
    await post('date', { slug: 'a' }).expect(400, { day: ['This field is required.'] });
    await post('date', { slug: 'a', day: null }).expect(201);
  });

  test("leaves out an update's own row, and reads from it what a PATCH does not send", async () => {
    await http.put(`/date/${first.id}/`).send({ slug: 'a', day: '2024-03-05' }).expect(200);
    const { body } = await post('date', { slug: 'b', day: '2024-03-05' }).expect(201);
    await http.patch(`/date/${body.id}/`).send({ slug: 'a' }).expect(400, taken('date'));
  });

  test('refuses a repeat within one list', async () => {
    const items = ['2020-01-01', '2021-01-01', '2020-06-01'].map((day) => ({ slug: 'c', day }));
    await post('year', items).expect(400, { 2: taken('year') });
  });
});

test.each([
  [{ field: 'title' }, "its UniqueForDateValidator names 'title', which is not one of its fields"],
  [{ dateField: 'slug' }, 'give its UniqueForDateValidator a date or datetime column as dateField'],
])('%j stops start-up', async (options, message) => {
  const controllers = [stories('wrong', UniqueForDateValidator, options)];
  await expect(startApp({ entities, controllers })).rejects.toThrow(message);
});
