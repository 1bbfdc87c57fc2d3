import { setTimeout } from 'node:timers/promises';
import { Controller } from '@nestjs/common';
import { IsDivisibleBy, IsIBAN, IsInt, IsPositive, IsString } from 'class-validator';
import {
  Action,
  APIView,
  BasePermission,
  BrowsableAPIRenderer,
  CharField,
  ChoiceField,
  DjangoFilterBackend,
  enforceCsrf,
  gettext,
  JSONRenderer,
  Meta,
  ModelField,
  ModelSerializer,
  ModelViewSet,
  OrderingFilter,
  PageNumberPagination,
  Serializer,
  Throttled,
  ValidationError,
} from 'nestjs-drf';
import { JWTAuthentication } from 'nestjs-drf/jwt';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { SHIPPED_LANGUAGES } from '../../src/core/locale/types.js';
import { ADAPTERS, startApp } from '../support/app.js';

@Entity()
class Town {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;

  toString() {
    return this.name;
  }
}

@Entity()
class WeatherReport {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 9, unique: true }) @ModelField({ helpText: 'Keep it short.' }) title!: string;
  @Column('varchar', { default: 'rain' }) @ModelField({ choices: { rain: 'Rain', clear: 'Clear' } }) sky!: string;
  @Column('date', { nullable: true }) @ModelField({ label: 'day seen' }) seen!: string | null;
  @ManyToOne(() => Town) town!: Town | null;
}

@Meta({ model: WeatherReport, fields: ['id', 'title', 'sky', 'seen', 'town'] })
class ReportSerializer extends ModelSerializer<WeatherReport> {}

class Pages extends PageNumberPagination {
  override pageSize = 5;
  override pageSizeQueryParam = 'page_size';
}

@Controller('reports')
class WeatherReportViewSet extends ModelViewSet<WeatherReport> {
  queryset = WeatherReport;
  serializerClass = ReportSerializer;
  description = `What the sky did.
    One row a day.`;
  paginationClass = Pages;
  filterBackends = [DjangoFilterBackend, OrderingFilter];
  filtersetFields = { sky: ['exact'], seen: ['year__gte'], town: ['exact'] };
  orderingFields = ['title'];

  @Action({ detail: false })
  latestStorm() {
    return {};
  }
}

class RulesSerializer extends Serializer {
  @CharField({ maxLength: 1, required: false }) one!: string;
  @CharField({ maxLength: 2, required: false }) two!: string;
  @ChoiceField({ choices: [['Wet', [['rain', 'Rain']]]], required: false }) sky!: string;
  @IsInt() @IsDivisibleBy(5) five!: number;
  @IsInt() @IsPositive() above!: number;
  @IsString() @IsIBAN() iban!: string;
  @IsInt({ message: '$property is no number.' }) token!: number;
  @IsInt({ message: () => gettext('Count again.') }) called!: number;
}

@Controller('rules')
class Rules extends APIView {
  getSerializer = (options?: object) => new RulesSerializer(options);

  async post({ data }) {
    await setTimeout(Number(data.wait ?? 0));
    await new RulesSerializer({ data, partial: true }).isValid({ raiseException: true });
    return {};
  }
}

class Closed extends BasePermission {
  override message = 'We are closed.';
  override code = 'closed';
  override hasPermission() {
    return false;
  }
}

@Controller('closed')
class ClosedView extends APIView {
  authenticationClasses = [];
  permissionClasses = [Closed];
  get() {}
}

@Controller('guarded')
class Guarded extends APIView {
  authenticationClasses = [JWTAuthentication];

  get({ queryParams }) {
    throw new Throttled(Number(queryParams.get('wait')));
  }

  async post(request) {
    await enforceCsrf(request);
  }
}

/** Start-up does not know this class, so its fields are made during the first request that needs them. */
class LateSerializer extends Serializer {
  @IsInt({ message: () => gettext('Count again.') }) called!: number;
}

@Controller('late')
class Late extends APIView {
  async post({ data }) {
    const serializer = new LateSerializer({ data });
    await serializer.isValid();
    const { called } = serializer.fields;
    return {
      codes: new ValidationError(serializer.errors).getCodes(),
      ...serializer.errors,
      kept: called.errorMessages.invalid,
    };
  }
}

const de = {
  'Weather report': 'Wetterbericht',
  'What the sky did.\nOne row a day.': 'Was der Himmel tat.',
  'Latest storm': 'Letzter Sturm',
  Title: 'Titel',
  'Keep it short.': 'Bitte kurz.',
  Sky: 'Himmel',
  Rain: 'Regen',
  Wet: 'Nass',
  'day seen': 'gesehen am',
  'We are closed.': 'Wir haben zu.',
  '$property is no number.': '$property ist keine Zahl.',
  '$property must be a positive number': '$property muss positiv sein',
  'Count again.': 'Zählen Sie nach.',
};

const start = (settings, adapter = 'express') =>
  startApp({
    controllers: [WeatherReportViewSet, Rules, ClosedView, Guarded, Late],
    entities: [Town, WeatherReport],
    adapter,
    settings: {
      defaultRendererClasses: [JSONRenderer, BrowsableAPIRenderer],
      defaultAuthenticationClasses: [],
      userModel: Town,
      simpleJwt: { signingKey: 'k'.repeat(32) },
      ...settings,
    },
  });

describe.each(ADAPTERS)('on %s', (adapter) => {
  let app;
  const ask = (method, path, language = 'de') => app.http[method](path).set('Accept-Language', language);
  const page = async (path, language = 'de') => (await ask('get', path, language).accept('text/html')).text;

  beforeAll(async () => {
    app = await start({ languages: ['en', ...SHIPPED_LANGUAGES], translations: { de } }, adapter);
    await app.dataSource.manager.save(Town, { name: 'Rain' });
    await app.http.post('/reports/').send({ title: 'Rain' }).expect(201);
    await app.http.post('/reports/').send({ title: 'Sky' }).expect(201);
  });
  afterAll(() => app.close());

  test('parallel requests each get their own language', async () => {
    const expected = {
      en: 'Ensure this field has no more than 2 characters.',
      'zh-CN': '最多只能有 2 个字符。',
      'zh-TW': '最多只能有 2 個字元。',
      es: 'Escriba 2 caracteres como máximo.',
      de: 'Es sind höchstens 2 Zeichen erlaubt.',
      fr: 'Il faut au plus 2 caractères.',
      pt: 'Use no máximo 2 caracteres.',
      ja: '2 文字以内で入力してください。',
    };
    const asked = [...Object.entries(expected), ...Object.entries(expected).reverse()];
    await Promise.all(
      asked.map(([language, text], index) =>
        ask('post', '/rules/', language)
          .send({ two: 'abc', wait: (index * 7) % 20 })
          .expect(400, { two: [text] }),
      ),
    );
  });

  test('so do those that wait for the database, and the names in their messages', async () => {
    const expected = {
      en: ['weather report with this title already exists.', 'No WeatherReport matches the given query.'],
      de: [
        'Dieser Wert für „Titel“ ist bei „Wetterbericht“ schon vergeben.',
        'Die Abfrage fand nichts vom Typ Wetterbericht.',
      ],
    };
    const asked = Array.from({ length: 6 }, () => Object.entries(expected)).flat();
    await Promise.all(
      asked.flatMap(([language, [taken, detail]]) => [
        ask('post', '/reports/', language)
          .send({ title: 'Rain' })
          .expect(400, { title: [taken] }),
        ask('get', '/reports/99/', language).expect(404, { detail }),
      ]),
    );
  });

  test('the number chooses the form', async () => {
    await ask('post', '/rules/', 'es')
      .send({ one: 'abc' })
      .expect({ one: ['Escriba 1 carácter como máximo.'] });
    await ask('get', '/guarded/?wait=0', 'fr').expect({ detail: 'Trop de requêtes. Réessayez dans 0 seconde.' });
    await ask('get', '/guarded/?wait=0', 'es').expect({
      detail: 'Demasiadas peticiones. Vuelva a intentarlo en 0 segundos.',
    });
  });

  test('the cause inside a message is translated too', async () => {
    await ask('post', '/rules/')
      .type('json')
      .send('{"a" 1}')
      .expect(400, { detail: 'Das JSON ist nicht lesbar. Ein Doppelpunkt fehlt: Zeile 1, Spalte 6 (Zeichen 5)' });
    await ask('post', '/rules/')
      .type('multipart/form-data; boundary=b')
      .send(`--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n${'x'.repeat(300_000)}`)
      .expect(400, { detail: 'Das Multipart-Formular ist nicht lesbar. Der Inhalt endet vor der letzten Trennmarke.' });
    await ask('post', '/guarded/')
      .set({ Cookie: `csrftoken=${'a'.repeat(32)}`, 'X-CSRFToken': 'short' })
      .expect(403, {
        detail: 'CSRF-Prüfung nicht bestanden: Das CSRF-Token im Header X-Csrftoken hat die falsche Länge.',
      });
  });

  test("a permission's message and a JWT's are translated, and the codes are not", async () => {
    await ask('get', '/closed/').expect(403, { detail: 'Wir haben zu.' });
    await ask('get', '/guarded/')
      .set('Authorization', 'Bearer nonsense')
      .expect(401, {
        detail: 'Das Token gilt als keine der zugelassenen Arten',
        code: 'token_not_valid',
        messages: [{ token_class: 'AccessToken', token_type: 'access', message: 'Das Token ist nicht gültig' }],
      });
  });

  test("class-validator's messages are translated, by the app if it wishes, and stay its own in English", async () => {
    const body = { five: 7, above: -1, iban: 'x', token: 'x', called: 'x' };
    await ask('post', '/rules/')
      .send(body)
      .expect({
        five: ['Geben Sie ein Vielfaches von 5 ein.'],
        above: ['above muss positiv sein'],
        iban: ['Dieser Wert hat nicht das verlangte Format (IBAN).'],
        token: ['token ist keine Zahl.'],
        called: ['Zählen Sie nach.'],
      });
    await ask('post', '/rules/', 'en')
      .send(body)
      .expect({
        five: ['five must be divisible by 5'],
        above: ['above must be a positive number'],
        iban: ['iban must be an IBAN'],
        token: ['token is no number.'],
        called: ['Count again.'],
      });
  });

  test('a class keeps nothing of the language of its first request', async () => {
    const answer = (text) => ({ codes: { called: ['invalid'] }, called: [text], kept: 'Count again.' });
    await ask('post', '/late/').send({ called: 'x' }).expect(answer('Zählen Sie nach.'));
    await ask('post', '/late/', 'en').send({ called: 'x' }).expect(answer('Count again.'));
  });

  test("OPTIONS has the names, labels, help texts and choices, and takes none from the pages' buttons", async () => {
    const { body } = await ask('options', '/reports/');
    expect(body).toMatchObject({ name: 'Wetterbericht: Liste', description: 'Was der Himmel tat.' });
    expect(body.actions.POST).toMatchObject({
      title: { type: 'string', label: 'Titel', help_text: 'Bitte kurz.' },
      seen: { label: 'Gesehen am' },
      town: { label: 'Town' },
      sky: {
        choices: [
          { value: 'rain', display_name: 'Regen' },
          { value: 'clear', display_name: 'Clear' },
        ],
      },
    });
    expect((await ask('options', '/reports/', 'en')).body).toMatchObject({
      name: 'Weather Report List',
      actions: { POST: { title: { label: 'Title' }, seen: { label: 'Day seen' } } },
    });
  });

  test('a page is in the language, and stored text is as it was stored', async () => {
    const html = await page('/reports/');
    const texts = [
      ...['Wetterbericht: Liste', 'Was der Himmel tat.', 'Letzter Sturm', '2 Ergebnisse', 'Anlegen'],
      ...['Titel', 'Bitte kurz.', 'gesehen am (Jahr) mindestens', 'Titel, absteigend', 'Seitengröße'],
    ];
    expect(texts.filter((text) => !html.includes(`>${text}<`))).toEqual([]);
    expect(html).toContain('<html lang="de">');
    expect(html).toMatch(/<dt>Content-Language:<\/dt> <dd>de<[^]*<dt>Vary:<\/dt> <dd>Accept, Accept-Language</);
    expect(html).toContain('Der Server ist nicht erreichbar.');
    // Each is once in the filters and once in the form.
    expect(html.match(/<option value="rain"[^>]*>Regen</g)).toHaveLength(2);
    expect(html.match(/<option value="1"[^>]*>Rain</g)).toHaveLength(2);
    expect(await page('/rules/')).toContain('<optgroup label="Nass">');
    expect(await page('/reports/99/')).toContain('Die Abfrage fand nichts vom Typ Wetterbericht.');
    expect(await page('/reports/', 'en')).toMatch(/<html lang="en">[^]*>day seen year is at least</);
  });
});

test('the OpenAPI document stays as it is written, whatever the default language', async () => {
  const app = await start({ languages: ['de', 'en'], translations: { de } });
  const { paths } = createOpenApiDocument(app.app);
  await app.close();
  expect(JSON.stringify(paths)).toContain('day seen year is at least');
  expect(JSON.stringify(paths)).not.toMatch(/Himmel|gesehen/);
});

test('without languages, the messages setting reaches neither labels nor the causes inside messages', async () => {
  const app = await start({ messages: (english) => `[${english}]` });
  const options = await app.http.options('/reports/');
  const refused = await app.http.get('/closed/');
  const broken = await app.http.post('/rules/').type('json').send('[');
  await app.close();
  expect([options.body.name, options.body.actions.POST.title.label, refused.body.detail, broken.body.detail]).toEqual([
    'Weather Report List',
    'Title',
    'We are closed.',
    '[JSON parse error - Expecting value: line 1 column 2 (char 1)]',
  ]);
});
