/** What the app in shop/ answers, however it was built. Nothing here depends on the names of its own classes. */
export async function expectShop(http) {
  await expectMixins(http);
  await expectDecorators(http);
  await expectDatabaseErrors(http);
  await expectMiddlewareToYield(http);
  await expectStockNames(http);
  await expectOptionalPeers(http);
}

async function expectMixins(http) {
  const book = { id: 1, title: 'Salt Road', price: '12.50', currency: 'EUR' };
  const draft = { id: 2, title: 'Draft', price: '1.00', currency: 'EUR' };
  const sent = [book, draft].map(({ title, price }) => ({ title, price: Number(price) }));
  await http.post('/books/').send(sent).expect(201, [book, draft]);
  await http.get('/books/').expect(200, [book]);
  await http.get('/books/?fields=title').expect(200, [{ title: 'Salt Road' }]);
  const page = await http.get('/books/').accept('text/html').expect(200);
  expect(page.text).toContain('<form');
}

async function expectDecorators(http) {
  const sent = { email: 'Ann@Example.com', name: 'Ann', password: 'secret', remark: 'pays early', rating: 10 };
  const shown = { id: 1, email: 'ann@example.com', name: 'Ann' };
  await http.post('/customers/').send(sent).expect(201, shown);
  await http.get('/customers/').expect(200, [shown]);
  await http
    .post('/customers/')
    .send({ email: 'ann', name: 'Ann' })
    .expect(400, { email: ['Enter a valid email address.'], password: ['This field is required.'] });
  await http
    .post('/orders/')
    .send({ lines: [{ quantity: '2' }], card: '4242' })
    .expect(201, { lines: [{ quantity: 2 }] });
  await http
    .post('/orders/')
    .send({ lines: [{ quantity: 0 }] })
    .expect(400, { lines: { 0: { quantity: ['Ensure this value is greater than or equal to 1.'] } } });
}

async function expectDatabaseErrors(http) {
  await http.post('/books/1/copy/').expect(400, { detail: 'An object with this title already exists.' });
  await http.get('/books/released/').expect(503);
  await http.post('/genres/').send({ parent: null }).expect(201);
  await http.post('/genres/').send({ parent: null }).expect(400, { detail: 'A value for parent is required.' });
}

/** Nest's body parsers and CORS middleware leave a view's requests to the view. */
async function expectMiddlewareToYield(http) {
  const { body } = await http
    .post('/books/')
    .send({ title: 'Long', price: 1, padding: 'x'.repeat(3_000_000) })
    .expect(413);
  expect(body).toEqual({ detail: 'The request body is larger than the limit of 2621440 bytes.' });
  await http.options('/books/').set('Origin', 'http://a.test').expect(200).expect('Access-Control-Allow-Origin', '*');
}

async function expectStockNames(http) {
  expect((await http.options('/').expect(200)).body.name).toBe('Api Root');
  expect((await http.options('/token/').expect(200)).body.name).toBe('Obtain Auth Token');
  const { body } = await http.get('/docs-json').expect(200);
  expect(Object.keys(body.components.schemas)).toContain('AuthTokenRequest');
}

async function expectOptionalPeers(http) {
  const { body } = await http.get('/customers/1/jwt/').expect(200);
  await http.post('/verify/').send(body).expect(200, {});
  await http
    .post('/verify/')
    .set('Accept-Language', 'nl')
    .send({ token: 'abc' })
    .expect(401, { detail: 'Dit token deugt niet', code: 'token_not_valid' });
}
