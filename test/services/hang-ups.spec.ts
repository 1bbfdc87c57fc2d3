import { once } from 'node:events';
import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { Controller, StreamableFile } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Action, compose, CsvExportMixin } from 'nestjs-drf';
import { multipart } from '../http/echo.js';
import { ADAPTERS, startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { cleanUpIn, temporaryFolder, until } from './support/clean-up.js';
import { Checkout, entities, openShop, Orders, stored } from './support/shop.js';

/** What the views have done so far, and a gate at which a write waits within its transaction. */
let events, gate;

@Controller('held')
class Held extends Checkout {
  async performCreate(serializer) {
    await super.performCreate(serializer);
    events.push('written');
    await gate;
  }
}

@Controller('downloads')
class Downloads extends compose(Orders, CsvExportMixin) {
  /** Never ends by itself. */
  @Action({ detail: false })
  endless() {
    const orders = this.getQueryset();
    async function* lines() {
      try {
        for (;;) for await (const { code } of orders) yield code.repeat(100);
      } finally {
        events.push('stopped');
      }
    }
    return new StreamableFile(Readable.from(lines(), { objectMode: false }));
  }

  @Action({ detail: false, methods: ['post'] })
  echo(request) {
    return new StreamableFile(request.files.get('file').stream());
  }
}

const MULTIPART = 'Content-Type: multipart/form-data; boundary=edge';
const upload = (code, size) => multipart(['name=code', code], ['name=file; filename=a.bin', Buffer.alloc(size, 'x')]);

describe.each(['sqlite', 'postgres', 'mariadb'].flatMap((type) => ADAPTERS.map((adapter) => [type, adapter])))(
  'a client that hangs up, on %s and %s,',
  (type, adapter) => {
    const cleanUp = cleanUpIn(afterAll);
    let server, direct, folder, errors;

    beforeAll(async () => {
      const database = await createDatabase(type);
      cleanUp(database.drop);
      const file = { database: `${temporaryFolder(cleanUp)}/shop.sqlite`, enableWAL: true };
      const options = { ...database.options, ...(type === 'sqlite' && file) };
      direct = await openShop(cleanUp, options);
      folder = temporaryFolder(cleanUp);
      const ignore = () => {};
      server = await startApp({
        adapter,
        // With one connection, a request that keeps it stops all later ones.
        imports: [TypeOrmModule.forRoot({ ...options, entities, poolSize: 1, retryAttempts: 0 })],
        controllers: [Orders, Checkout, Held, Downloads],
        settings: { fileUploadTempDir: folder, fileUploadMaxMemorySize: 1000 },
        setup: (app) => app.useLogger({ log: ignore, warn: ignore, error: (error) => errors.push(error) }),
      });
      cleanUp(server.close);
      const orders = Array.from({ length: 5000 }, (_, index) => ({ code: `${index}`.padStart(40, 'o') }));
      await server.http.post('/orders/').send(orders).expect(201);
    }, 180_000);

    beforeEach(() => {
      [events, errors] = [[], []];
    });

    /** Sends the head of a request and as much of its body as is given. */
    async function begin(line, header, body = '', length = body.length) {
      const socket = connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => {});
      cleanUp(() => socket.destroy());
      await once(socket, 'connect');
      socket.write(`${line} HTTP/1.1\r\nHost: localhost\r\n${header}\r\nContent-Length: ${length}\r\n\r\n`);
      await new Promise((resolve) => socket.write(body, resolve));
      return socket;
    }

    /** A file that was removed but is still open shows only here, and only on Linux. */
    function openFiles() {
      const targets = (existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd') : []).map((descriptor) => {
        try {
          return readlinkSync(`/proc/self/fd/${descriptor}`);
        } catch {
          return '';
        }
      });
      return targets.filter((target) => target.startsWith(folder));
    }

    const connections = () =>
      new Promise((resolve) => server.app.getHttpServer().getConnections((_, count) => resolve(count)));

    /** Nothing is kept, and a write that others can see shows that no transaction is open. */
    async function expectNoLeak() {
      await until(async () => (await connections()) === 0);
      await until(() => readdirSync(folder).length === 0 && openFiles().length === 0);
      const code = `after ${expect.getState().currentTestName.slice(-34)}`.trim();
      await server.http.post('/orders/').set('Connection', 'close').send({ code }).expect(201);
      expect(await stored(direct)).toHaveProperty([code]);
      expect(errors).toEqual([]);
    }

    test.each(['destroy', 'resetAndDestroy', 'end'])('in mid-upload by %s() leaves nothing', async (hangUp) => {
      const body = upload('cut', 300_000);
      const socket = await begin('POST /checkout/', MULTIPART, body.subarray(0, 200_000), body.length);
      await until(() => readdirSync(folder).length === 1);
      // The upload that is under way holds no connection.
      await server.http.get('/orders/tally/').set('Connection', 'close').expect(200);
      socket.resume()[hangUp]();
      await expectNoLeak();
      expect(await stored(direct)).not.toHaveProperty('cut');
    });

    test.each([
      ['a form', 'Content-Type: application/x-www-form-urlencoded', 'code=cut'],
      ['JSON', 'Content-Type: application/json', '{"code":"cut"}'],
      ['gzip', 'Content-Type: application/json\r\nContent-Encoding: gzip', gzipSync('{"code":"cut"}')],
    ])('before the end of %s, though it would parse, writes nothing', async (name, header, body) => {
      for (const length of [body.length + 1, 2_000_000])
        (await begin('POST /checkout/', header, body, length)).resume().end();
      await until(async () => (await connections()) === 0);
      await server.http.post('/orders/').set('Connection', 'close').send({ code: name }).expect(201);
      expect(await stored(direct)).not.toHaveProperty('cut');
      expect(errors).toEqual([]);
    });

    test('within a transaction lets it finish whole', async () => {
      let open;
      gate = new Promise((resolve) => (open = resolve));
      cleanUp(open);
      const socket = await begin('POST /held/', MULTIPART, upload('whole', 5000));
      await until(() => events.includes('written'));
      socket.resetAndDestroy();
      await until(async () => (await connections()) === 0);
      open();
      await expectNoLeak();
      expect((await stored(direct)).whole).toEqual([0, 1]);
    });

    test('while rows are streamed stops the reading', async () => {
      const socket = await begin('GET /downloads/endless/', 'Accept: */*');
      await once(socket, 'readable');
      socket.destroy();
      await until(() => events.includes('stopped'));
      await expectNoLeak();
    });

    test.each([
      ['in the middle of a CSV export', 'GET /downloads/?format=csv', 'Accept: */*'],
      ['in the middle of a long list', 'GET /orders/', 'Accept: */*'],
      ['while its upload is sent back', 'POST /downloads/echo/', MULTIPART, upload('a', 30_000_000)],
    ])('%s', async (_name, line, header, ...[body]) => {
      const socket = await begin(line, header, body);
      await once(socket, 'readable');
      expect(socket.read(12).toString()).toBe('HTTP/1.1 200');
      socket.resetAndDestroy();
      await expectNoLeak();
    });
  },
);
