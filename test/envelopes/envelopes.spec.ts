import { jest } from '@jest/globals';
import {
  BadRequestException,
  Catch,
  Controller,
  ForbiddenException,
  HttpException,
  Logger,
  UseGuards,
} from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { DocumentBuilder } from '@nestjs/swagger';
import { Ajv2020 } from 'ajv/dist/2020.js';
import {
  APIView,
  BaseEnvelope,
  BulkCreateModelMixin,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  DataEnvelope,
  Meta,
  ModelSerializer,
  ModelViewSet,
  NotFound,
  PageNumberPagination,
  ProblemDetails,
  redirect,
  ValidationError,
} from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { ADAPTERS, startApp } from '../support/app.js';

@Entity()
class Memo {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 5 }) detail!: string;
}

@Meta({ model: Memo, fields: ['id', 'detail'] })
class MemoSerializer extends ModelSerializer {}

@Controller('memos')
class Memos extends compose(ModelViewSet, BulkCreateModelMixin, ConditionalRequestMixin, CsvExportMixin) {
  queryset = Memo;
  serializerClass = MemoSerializer;
  paginationClass = PageNumberPagination;
}

const THROWN = {
  credit: () => new BadRequestException({ message: 'No credit.', code: 'NO_CREDIT', balance: 3 }),
  whole: () => new HttpException({ statusCode: 402, message: 'No credit.', error: 'Pay', code: 7, status: 'x' }, 402),
  errorCode: () => new ForbiddenException('Locked.', { errorCode: 'LOCKED' }),
  pipe: () => new BadRequestException(['a is wrong', 'b is wrong']),
  nested: () => new ValidationError({ 'a/b ~': { 0: { non_field_errors: ['Odd.'] } }, tags: ['One.', 'Two.'] }, 'odd'),
  one: () => new ValidationError('Sold out.', 'sold_out'),
  noField: () => new ValidationError({ non_field_errors: ['Sold out.'] }),
  data: () => new BadRequestException({ message: 'No credit.', code: 7, data: { balance: 3 } }),
  codeOnly: () => new BadRequestException({ code: 'NO_CREDIT', balance: 3 }),
  codedList: () => new BadRequestException({ message: ['a is wrong', 'b is wrong'], code: 'FORM' }),
  codeField: () => new ValidationError({ code: 'Too short.' }),
  missing: () => new NotFound(),
  bug: () => new TypeError('A secret.'),
};

@Controller('fail')
class Failing extends APIView {
  get(request) {
    const name = request.queryParams.get('with');
    if (!name) return redirect('/memos/');
    throw THROWN[name]();
  }
}

@Controller('bare')
class Bare extends APIView {
  envelopeClass = null;

  get() {
    return { bare: true };
  }
}

@Controller('guarded')
@UseGuards({ canActivate: () => false })
class Guarded extends Bare {
  envelopeClass = ProblemDetails;
}

const start = (settings, options = {}) =>
  startApp({
    controllers: [Memos, Failing, Bare, Guarded],
    entities: [Memo],
    settings: { pageSize: 5, ...settings },
    ...options,
  });

/** Asks, and checks the answer against what the OpenAPI document says of it. */
function checkedClient({ app, http }) {
  const document = createOpenApiDocument(app, new DocumentBuilder().setOpenAPIVersion('3.1.0').build());
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  return async (method, url, body) => {
    const response = await http[method](url).send(body);
    const { responses } = document.paths[url.replace(/\?.*/, '').replace(/\d+/, '{id}')][method];
    const { schema } = (responses[response.status] ?? responses.default).content[response.type];
    const validate = ajv.compile({ ...schema, components: document.components });
    expect([validate(response.body), validate.errors]).toEqual([true, null]);
    if (response.status >= 400) expect(validate({ detail: 'Unwrapped.' })).toBe(false);
    return [response.status, response.body];
  };
}

beforeAll(() => jest.spyOn(Logger.prototype, 'error').mockImplementation(() => {}));

describe.each(ADAPTERS)('DataEnvelope on %s', (adapter) => {
  let app, ask;
  beforeAll(
    async () => (ask = checkedClient((app = await start({ defaultEnvelopeClass: DataEnvelope }, { adapter })))),
  );
  afterAll(() => app.close());

  test('wraps successes and pages, and nothing that is not JSON data', async () => {
    const memo = { id: 1, detail: 'a' };
    const ok = (data) => ({ code: 0, data, message: 'OK' });
    expect(await ask('post', '/memos/', { detail: 'a' })).toEqual([201, ok(memo)]);
    expect(await ask('get', '/memos/')).toEqual([200, ok({ count: 1, next: null, previous: null, results: [memo] })]);
    const { headers } = await app.http.get('/memos/1/').expect(200, ok(memo));
    await app.http.get('/memos/1/').set('If-None-Match', headers.etag).expect(304, '');
    await app.http.get('/memos/?format=csv').expect(200, /id,detail\r\n1,a/);
    await app.http.delete('/memos/1/').expect(204, '');
    await app.http.get('/fail/').expect(302, '');
    await app.http.get('/bare/').expect(200, { bare: true });
  });

  test('wraps errors, with their codes', async () => {
    const invalid = (data) => [400, { code: 'invalid', data, message: 'Invalid input.' }];
    expect(await ask('post', '/memos/', {})).toEqual(invalid({ detail: ['This field is required.'] }));
    expect(await ask('post', '/memos/', [{ detail: 'a' }, {}])).toEqual(
      invalid({ 1: { detail: ['This field is required.'] } }),
    );
    expect(await ask('get', '/fail/?with=pipe')).toEqual(invalid(['a is wrong', 'b is wrong']));
    expect(await ask('get', '/fail/?with=missing')).toEqual([
      404,
      { code: 'not_found', data: null, message: 'Not found.' },
    ]);
    expect(await ask('get', '/fail/?with=credit')).toEqual([
      400,
      { code: 'NO_CREDIT', data: null, message: 'No credit.', balance: 3 },
    ]);
    expect(await ask('get', '/fail/?with=errorCode')).toEqual([
      403,
      { code: 'LOCKED', data: null, message: 'Locked.' },
    ]);
  });

  test.each([
    ['one', { code: 'sold_out', data: ['Sold out.'], message: 'Sold out.' }],
    ['noField', { code: 'invalid', data: { non_field_errors: ['Sold out.'] }, message: 'Sold out.' }],
    ['data', { code: 7, data: { balance: 3 }, message: 'No credit.' }],
    ['codeOnly', { code: 'NO_CREDIT', data: null, message: 'Invalid input.', balance: 3 }],
    ['codedList', { code: 'FORM', data: ['a is wrong', 'b is wrong'], message: 'Invalid input.' }],
    ['codeField', { code: 'invalid', data: { code: 'Too short.' }, message: 'Invalid input.' }],
  ])("keeps the message, code and data of the error '%s'", (name, body) =>
    app.http.get(`/fail/?with=${name}`).expect(400, body),
  );

  test('wraps the error of a CSV export, which is JSON', async () => {
    const body = { code: 'not_found', data: null, message: 'No Memo matches the given query.' };
    await app.http.get('/memos/99/?format=csv').expect('Content-Type', 'application/json').expect(404, body);
  });

  test('wraps the 500 of Nest, which still logs the error', async () => {
    const body = { code: 'internal_server_error', data: null, message: 'Internal server error' };
    expect(await ask('get', '/fail/?with=bug')).toEqual([500, body]);
    expect(Logger.prototype.error).toHaveBeenLastCalledWith(expect.objectContaining({ message: 'A secret.' }));
  });
});

describe.each(ADAPTERS)('ProblemDetails on %s', (adapter) => {
  let app, ask;
  beforeAll(
    async () => (ask = checkedClient((app = await start({ defaultEnvelopeClass: ProblemDetails }, { adapter })))),
  );
  afterAll(() => app.close());

  test('leaves successes alone, and points at each wrong value', async () => {
    expect(await ask('post', '/memos/', { detail: 'a' })).toEqual([201, { id: 1, detail: 'a' }]);
    const [, { errors, ...problem }] = await ask('get', '/fail/?with=nested');
    expect(problem).toEqual({
      type: 'about:blank',
      title: 'Bad Request',
      status: 400,
      detail: 'Invalid input.',
      code: 'invalid',
    });
    expect(errors).toEqual([
      { pointer: '#/a~1b%20~0/0', detail: 'Odd.', code: 'odd' },
      { pointer: '#/tags', detail: 'One.', code: 'odd' },
      { pointer: '#/tags', detail: 'Two.', code: 'odd' },
    ]);
  });

  test('serves a client that accepts only problems, as a generated one does for a DELETE', async () => {
    const { body } = await app.http.post('/memos/').send({ detail: 'b' });
    const only = (call) => call.set('Accept', 'application/problem+json');
    await only(app.http.delete(`/memos/${body.id}/`)).expect(204);
    await only(app.http.delete(`/memos/${body.id}/`)).expect(404, /not_found/);
    await only(app.http.get('/memos/?format=csv')).expect(406);
    await app.http.get('/memos/').set('Accept', 'application/other+json').expect(406);
  });

  test('answers the errors of services, guards and bugs as problems, whose own keys an error cannot replace', async () => {
    expect(await ask('get', '/fail/?with=whole')).toEqual([402, expect.objectContaining({ status: 402, code: 7 })]);
    for (const url of ['/guarded/', '/fail/?with=bug', '/memos/99/?format=csv']) {
      await app.http
        .get(url)
        .expect('Content-Type', /^application\/problem\+json/)
        .expect(/about:blank/);
    }
  });
});

test('OpenAPI promises no shape for an envelope that describes none', async () => {
  class Own extends BaseEnvelope {
    wrapData(data) {
      return { result: data };
    }
  }
  const app = await start({ defaultEnvelopeClass: Own });
  try {
    const { responses } = createOpenApiDocument(app.app, new DocumentBuilder().build()).paths['/memos/{id}/'].get;
    expect(responses[200].content['application/json'].schema).toEqual({});
    expect(responses[404].content['application/json'].schema).toEqual({ $ref: '#/components/schemas/ErrorDetail' });
    await app.http.get('/fail/?with=missing').expect(404, { detail: 'Not found.' });
  } finally {
    await app.close();
  }
});

test("without an envelope, a service's error keeps its further keys", async () => {
  const app = await start({});
  try {
    await app.http.get('/fail/?with=credit').expect(400, { message: 'No credit.', code: 'NO_CREDIT', balance: 3 });
    await app.http.get('/fail/?with=whole').expect(402, { detail: 'No credit.', code: 7, status: 'x' });
    await app.http.get('/fail/?with=errorCode').expect(403, { detail: 'Locked.', errorCode: 'LOCKED' });
  } finally {
    await app.close();
  }
});

test("a global filter sees the errors that the handler declines, a guard's too", async () => {
  @Catch(HttpException)
  class Global {
    catch(error, host) {
      host.switchToHttp().getResponse().status(error.getStatus()).json({ global: error.getStatus() });
    }
  }
  const app = await start(
    { exceptionHandler: () => undefined },
    { providers: [{ provide: APP_FILTER, useClass: Global }] },
  );
  try {
    await app.http.post('/memos/').send({}).expect(400, { global: 400 });
    await app.http.get('/guarded/').expect(403, { global: 403 });
  } finally {
    await app.close();
  }
});
