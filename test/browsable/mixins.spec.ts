import { BROWSER, htmlIn, linksIn, methodsIn, optionsIn } from './html.js';
import { startPantry } from './mixins.js';

let pantry;
const open = async (url) => (await pantry.http.get(url).set(BROWSER).expect(200)).text;
const namesIn = (html, form) =>
  [...htmlIn(html, `form id="${form}-form"`).matchAll(/data-name="([^"]*)"/g)].map(([, name]) => name);

beforeAll(async () => (pantry = await startPantry()));
afterAll(() => pantry.close());

test('a list shows its bulk methods, its export, its parameters and its deleted rows', async () => {
  const html = await open('/jars/');
  expect(methodsIn(html)).toEqual(['DELETE', 'PATCH', 'POST']);
  expect(linksIn(html, 'div class="toolbar"')).toContain('/jars/?format=csv');
  expect(html).toMatch(/name="fields".*name="expand".*<option value="shelf">/s);
  expect(linksIn(html, 'nav class="actions"')).toEqual([`${pantry.url}/jars/deleted/`]);
});

test.each(['/jars/1/?fields=id', '/jars/1/?expand=shelf'])('the form at %s has what a write takes', async (url) => {
  const html = await open(url);
  expect(namesIn(html, 'edit')).toEqual(['label', 'shelf']);
  expect(optionsIn(html, 'shelf')).toEqual(['—', '[Top]']);
});

test('a field that only the write serializer has is in the form, and its stored value is not', async () => {
  const html = await open('/split/1/');
  expect(html).toContain('value="Plum"');
  expect(optionsIn(html, 'shelf')).toEqual(['—', 'Top']);
});

test('a nested route leads back to its parent, and does not ask for it', async () => {
  const html = await open('/shelves/1/jars/');
  expect(linksIn(html, 'nav class="crumbs"')).toEqual(['/', '/shelves/', '/shelves/1/']);
  expect(linksIn(html, 'table')[0]).toBe('/shelves/1/jars/1/');
  expect(namesIn(html, 'post')).toEqual(['label']);
  expect(namesIn(await open('/shelves/1/jars/1/'), 'edit')).toEqual(['label']);
});

test('an object leads to the lists below it, and a deleted one offers only its restoring', async () => {
  expect(linksIn(await open('/shelves/1/'), 'nav class="actions"')).toEqual(['/shelves/1/jars/']);
  expect(await open('/jars/3/')).not.toContain('Restore');
  await pantry.http.delete('/jars/3/').expect(204);
  const { text } = await pantry.http.get('/jars/3/').set(BROWSER).expect(404);
  expect(linksIn(text, 'nav class="actions"')).toEqual([`${pantry.url}/jars/3/restore/`]);
});

test('one row’s CSV is named after the row, and its page is no download', async () => {
  await pantry.http.get('/jars/1/?format=csv').expect('Content-Disposition', 'attachment; filename="jar-1.csv"');
  for (const url of ['/jars/99/?format=csv', '/jars/1/?format=api']) {
    expect((await pantry.http.get(url)).headers['content-disposition']).toBeUndefined();
  }
});
