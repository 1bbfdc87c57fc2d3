import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Controller } from '@nestjs/common';
import {
  FileField,
  FileStorage,
  FileSystemStorage,
  ImageField,
  Meta,
  ModelSerializer,
  ModelViewSet,
  UploadedFile,
} from 'nestjs-drf';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { storedName } from '../../src/serializers/files/stored-name.js';
import { startApp } from '../support/app.js';
import { harness } from './helpers.js';

const GIF = Buffer.from('GIF89a\x01\0\x01\0\0\0\0;', 'latin1');

describe('stored names', () => {
  it.each([
    ['', 'my report.v2.PDF', Infinity, /^my_report_v2_[\da-f]{12}\.pdf$/],
    ['', '.htaccess', Infinity, /^htaccess_[\da-f]{12}$/],
    ['../a/./b', '<ü>.p;hp', Infinity, /^a\/b\/ü_[\da-f]{12}\.php$/],
    ['a', `${'x'.repeat(200)}.txt`, 25, /^a\/x{6}_[\da-f]{12}\.txt$/],
  ])('%p and %p', (folder, name, maxLength, pattern) => {
    expect(storedName(folder, name, maxLength)).toMatch(pattern);
  });
});

describe('ImageField', () => {
  const read = (name, content) => harness(() => new ImageField()).read(new UploadedFile({ name, content }));

  it('goes by the content and the extension', async () => {
    expect(await read('a.GIF', GIF)).toBeInstanceOf(UploadedFile);
    expect((await read('a.html', GIF)).errors[0]).toMatch(/^File extension “html” is not allowed/);
    expect((await read('a.png', '<svg width="1" height="1"></svg>')).errors[0]).toMatch(/^Upload a valid image/);
  });
});

it('takes its links from the storage setting', async () => {
  class Bucket extends FileStorage {
    url = async (name) => `https://files.example/${name}`;
  }
  expect(await harness(() => new FileField(), { storage: Bucket }).write('a.txt')).toBe('https://files.example/a.txt');
  expect(await harness(() => new FileField({ useUrl: false })).write('a.txt')).toBe('a.txt');
});

describe('a file field on an entity', () => {
  @Entity()
  class Paper {
    @PrimaryGeneratedColumn() id: number;
    @Column({ type: 'varchar', length: 100 }) scan: string;
  }

  @Meta({ model: Paper, fields: ['id', 'scan'] })
  class PaperSerializer extends ModelSerializer {
    @FileField({ uploadTo: 'scans' }) scan: string;
  }

  @Controller('papers')
  class Papers extends ModelViewSet {
    queryset = Paper;
    serializerClass = PaperSerializer;
    permissionClasses = [];
  }

  let app, mediaRoot;
  beforeAll(async () => {
    mediaRoot = await mkdtemp(join(tmpdir(), 'media-'));
    app = await startApp({ controllers: [Papers], entities: [Paper], settings: { mediaRoot } });
  });
  afterAll(async () => {
    await app?.close();
    await rm(mediaRoot, { recursive: true });
  });

  it('stores uploads of one name apart, and gives absolute links', async () => {
    for (const text of ['one', 'two']) {
      const { body } = await app.http.post('/papers').attach('scan', Buffer.from(text), 'a b.txt').expect(201);
      const name = body.scan.replace(`${app.url}/media/`, '');
      expect(name).toMatch(/^scans\/a_b_\w{12}\.txt$/);
      expect(await readFile(join(mediaRoot, name), 'utf8')).toBe(text);
    }
    expect(await readdir(join(mediaRoot, 'scans'))).toHaveLength(2);
  });

  it('never reaches outside its folder', async () => {
    const storage = new FileSystemStorage({ location: join(mediaRoot, 'inner'), baseUrl: '/' });
    await expect(storage.delete('../scans')).rejects.toMatchObject({ status: 404 });
  });
});
