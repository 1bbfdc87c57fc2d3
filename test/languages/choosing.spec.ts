import { setTimeout } from 'node:timers/promises';
import { Controller } from '@nestjs/common';
import {
  APIView,
  BaseAuthentication,
  CharField,
  getLanguage,
  gettext,
  NotFound,
  Serializer,
  withLanguage,
} from 'nestjs-drf';
import { loadPoFile } from 'nestjs-drf/gettext';
import { ADAPTERS, startApp } from '../support/app.js';

class NameSerializer extends Serializer {
  @CharField({ maxLength: 2 }) name!: string;
}

class HeaderUser extends BaseAuthentication {
  authenticate({ headers }) {
    return headers['x-user'] ? [{ language: headers['x-user'] }] : undefined;
  }
}

@Controller('say')
class Say extends APIView {
  authenticationClasses = [HeaderUser];

  async get({ queryParams }) {
    await setTimeout(Number(queryParams.get('wait', '0')));
    const text = gettext(queryParams.get('text', 'Hello'), { count: Number(queryParams.get('count')) });
    return { language: getLanguage(), text, mail: withLanguage('de-CH', () => gettext('Hello')) };
  }

  async post({ data }) {
    await new NameSerializer({ data }).isValid({ raiseException: true });
    throw new NotFound();
  }
}

const translations = {
  de: { Hello: 'Hallo', '{count} files': { one: 'Eine Datei', other: '{count} Dateien' } },
  'de-at': { Hello: 'Servus' },
  'pt-br': { Hello: 'Oi' },
  'zh-hans': { Hello: '你好' },
  'zh-hant': { Hello: '哈囉' },
  pl: [{ Hello: 'Cześć' }, loadPoFile(new URL('./pl.po', import.meta.url))],
};
const languages = ['en', ...Object.keys(translations)];

describe.each(ADAPTERS)('on %s', (adapter) => {
  let app;
  const languageResolver = async ({ user, queryParams }) => user?.language ?? queryParams.get('lang');
  const settings = { languages, translations, languageResolver, messages: { 'Not found.': 'Nothing here.' } };
  beforeAll(async () => (app = await startApp({ controllers: [Say], settings, adapter })));
  afterAll(() => app.close());
  const say = (header, query = {}) => app.http.get('/say/').query(query).set('Accept-Language', header);

  test.each([
    ['', 'en'],
    ['DE', 'de'],
    ['de-CH', 'de'],
    ['de-AT-1996', 'de-at'],
    ['pt', 'pt-br'],
    ['pt-PT', 'pt-br'],
    ['zh', 'zh-hans'],
    ['zh-CN,zh;q=0.9', 'zh-hans'],
    ['zh-TW', 'zh-hant'],
    ['zh-Hant-HK', 'zh-hant'],
    ['sv, pl;q=0.2, de ; q=0.8', 'de'],
    ['sv, *;q=0.5, de;q=0.1', 'en'],
    ['de;q=0', 'en'],
    ['de, <pl>', 'en'],
    ['de;q=2', 'en'],
    [`de,${'sv,'.repeat(300)}<`, 'de'],
  ])('%.30s gives %s', async (header, language) => {
    const { body, headers } = await say(header).expect(200);
    expect([body.language, headers['content-language'], headers.vary]).toEqual([
      language,
      language,
      'Accept, Accept-Language',
    ]);
  });

  test('the hook overrules the header, unless it gives no language of the app', async () => {
    await say('de', { lang: 'pl' }).expect('Content-Language', 'pl');
    await say('de', { lang: 'pl' }).set('X-User', 'pt_BR').expect('Content-Language', 'pt-br');
    await say('de', { lang: 'sv' }).expect('Content-Language', 'de');
  });

  test('parallel requests keep their own language', async () => {
    const asked = Array.from({ length: 60 }, (_, index) => languages[index % languages.length]);
    const answers = await Promise.all(asked.map((code, index) => say(code, { wait: (index * 7) % 20 })));
    const hello = (code) => [translations[code] ?? { Hello: 'Hello' }].flat()[0].Hello;
    expect(answers.map(({ body }) => body)).toEqual(
      asked.map((language) => ({ language, text: hello(language), mail: 'Hallo' })),
    );
  });

  test.each([
    ['de-at', 1, 'Eine Datei'],
    ['de', 2, '2 Dateien'],
    ['pl', 1, '1 plik'],
    ['pl', 22, '22 pliki'],
    ['pl', 12, '12 plików'],
    ['en', 5, '5 files'],
  ])('%s has a form for %d', async (language, count, text) => {
    expect((await say(language, { text: '{count} files', count })).body.text).toBe(text);
  });

  test("a .po file words the library's messages, and what it leaves open stays as it was", async () => {
    const post = (body) => app.http.post('/say/').set('Accept-Language', 'pl').send(body);
    await post({ name: 'abc' }).expect(400, { name: ['Najwyżej 2 "znaków".'] });
    await post({}).expect(400, { name: ['This field is required.'] });
    await post({ name: 'a' }).expect(404, { detail: 'Nothing here.' }).expect('Content-Language', 'pl');
    for (const text of ['May', 'Old', 'constructor']) expect((await say('pl', { text })).body.text).toBe(text);
  });
});

test('without languages the header changes nothing', async () => {
  const app = await startApp({ controllers: [Say] });
  const { body, headers } = await app.http.get('/say/').set('Accept-Language', 'de');
  await app.close();
  expect([body.language, headers['content-language'], headers.vary]).toEqual(['en', undefined, 'Accept']);
});

test.each([
  [{ languages: ['en', 'zh_CN'] }, 'in lower case'],
  [{ languages: ['en', 'sv'] }, "there are no texts for the language 'sv'"],
  [{ languages: ['en'], languageCode: 'de' }, 'Add it to languages'],
  [{ translations: { de: {} } }, 'which no client can get'],
])('start-up refuses %j', (settings, message) => expect(startApp({ settings })).rejects.toThrow(message));
