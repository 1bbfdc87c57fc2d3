import { StreamableFile } from '@nestjs/common';
import contentDisposition from 'content-disposition';
import { APIView, DrfResponse, path } from 'nestjs-drf';
import { ADAPTERS, startApp } from '../support/app.js';

class Download extends APIView {
  permissionClasses = [];

  get({ queryParams }, { how }) {
    const text = queryParams.get('text');
    const disposition = `attachment; filename="${text}"`;
    if (how === 'option') return new DrfResponse('ok', { filename: text });
    if (how === 'inline') return new DrfResponse('ok', { filename: text, asAttachment: false });
    if (how === 'file') return new StreamableFile(Buffer.from('ok'), { disposition });
    return new DrfResponse('ok', {
      headers: how === 'header' ? { 'Content-Disposition': disposition } : { [how]: text },
    });
  }
}

describe.each(ADAPTERS)('text in response headers on %s', (adapter) => {
  let app;
  beforeAll(async () => (app = await startApp({ adapter, controllers: [path('<how>/', Download)] })));
  afterAll(() => app.close());
  const headersOf = async (how, text) => (await app.http.get(`/${how}/`).query({ text }).expect(200)).headers;

  test.each([
    ['option', '简历.txt', 'attachment', '简历.txt'],
    ['header', '简历.txt', 'attachment', '简历.txt'],
    ['file', '简历.txt', 'attachment', '简历.txt'],
    ['inline', 'résumé 😀.txt', 'inline', 'résumé 😀.txt'],
    ['option', 'a"; b=%41.txt', 'attachment', 'a"; b=%41.txt'],
    ['option', '../dir\\a\r\nX: 1.txt', 'attachment', 'a__X: 1.txt'],
    ['option', 'dir/', 'attachment', undefined],
  ])('a name given by %s: %j', async (how, text, type, filename) => {
    const header = (await headersOf(how, text))['content-disposition'];
    expect(header).toMatch(/^[ -~]+$/);
    const parsed = contentDisposition.parse(header);
    expect([parsed.type, parsed.parameters.filename]).toEqual([type, filename]);
  });

  test.each([
    ['location', '/简/?a=%20é', '/%E7%AE%80/?a=%20%C3%A9'],
    ['link', '</简/>; rel="next"', '</%E7%AE%80/>; rel="next"'],
    ['x-title', '简历', '=?utf-8?b?566A5Y6G?='],
    ['x-title', 'plain', 'plain'],
  ])('%s: %s', async (name, text, sent) => expect((await headersOf(name, text))[name]).toBe(sent));
});
