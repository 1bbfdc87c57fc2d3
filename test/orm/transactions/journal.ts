import { Controller, Inject, Injectable } from '@nestjs/common';
import { Meta, ModelSerializer, ModelViewSetController, QuerySet } from 'nestjs-drf';
import { Column, DataSource, Entity, PrimaryGeneratedColumn, Repository } from 'typeorm';
import { PATIENCE } from '../../../src/orm/connection/turns.js';
import { startApp } from '../../support/app.js';

@Entity('entry')
export class Entry {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar', length: 40, unique: true }) text: string;
}

/** A custom repository, as Nest's users write one. */
@Injectable()
export class EntryRepository extends Repository<Entry> {
  constructor(@Inject(DataSource) dataSource) {
    super(Entry, dataSource.createEntityManager());
  }
}

export const entries = QuerySet.of(Entry);
export const write = (text) => entries.create({ text });
export const fail = () => Promise.reject(new Error('undo'));
export const stored = async () => (await entries.values('text')).map(({ text }) => text).sort();

/** A promise that its `open()` resolves. */
export function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

/** Shortens the waits after which idle work is given up, for one test. */
export function bePatientFor(waits) {
  Object.assign(PATIENCE, waits);
}

/**
 * An app with two ways to run code in a request. `post(work)` creates the entry 'request', in a serializer whose
 * `create()` then runs the work, and so in a block. `get(work)` runs it in no block. Each gives the status, and the
 * message of any error that the work or its commit threw.
 */
export function useJournal({ setup, ...options } = {}) {
  const usualPatience = { ...PATIENCE };
  const works = [];

  @Meta({ model: Entry, fields: ['id', 'text'] })
  class EntrySerializer extends ModelSerializer {
    async create(attrs) {
      const { before, work } = works[this.context.request.queryParams.get('work')];
      await before?.();
      const entry = await super.create(attrs);
      await work?.();
      return entry;
    }
  }

  @Controller('entries')
  class Entries extends ModelViewSetController {
    queryset = Entry;
    serializerClass = EntrySerializer;

    async list(request) {
      await works[request.queryParams.get('work')].work();
      return [];
    }

    handleException(error) {
      works[this.request.queryParams.get('work')].error = error.message;
      return super.handleException(error);
    }
  }

  async function send(request, call) {
    const { status } = await request.query({ work: works.push(call) - 1 });
    return call.error === undefined ? { status } : { status, error: call.error };
  }

  const journal = {
    post: (work, { text = 'request', before } = {}) =>
      send(journal.http.post('/entries/').send({ text }), { work, before }),
    get: (work) => send(journal.http.get('/entries/'), { work }),
  };
  beforeAll(async () => {
    const running = await startApp({
      entities: [Entry],
      controllers: [Entries],
      providers: [EntryRepository],
      setup: (app) => (app.useLogger(false), setup?.(app)),
      ...options,
    });
    const repository = running.dataSource.getRepository(Entry);
    Object.assign(journal, running, { repository, custom: running.app.get(EntryRepository) });
  });
  // Writing a unique value that was only just deleted would make MariaDB lock the gap beside it.
  beforeEach(() => journal.repository.clear());
  afterEach(() => {
    Object.assign(PATIENCE, usualPatience);
    journal.dataSource.subscribers.length = 0;
  });
  afterAll(() => journal.close());
  return journal;
}

export const CREATED = { status: 201 };
export const OK = { status: 200 };
export const UNDONE = { status: 500, error: 'undo' };
export const refused = (pattern) => ({ status: 500, error: expect.stringMatching(pattern) });
