import { camelCase, kebabCase, snakeCase, verboseName } from '../../src/core/naming.js';

test.each([
  ['isLong', 'is_long'],
  ['BookViewSet', 'book_view_set'],
  ['rawURLPath', 'raw_url_path'],
  ['line2Text', 'line2_text'],
  ['already_snake', 'already_snake'],
])('%s in snake case is %s', (name, expected) => {
  expect(snakeCase(name)).toBe(expected);
});

test('the other spellings', () => {
  expect(kebabCase('setPrice')).toBe('set-price');
  expect(camelCase('get_queryset')).toBe('getQueryset');
  expect(verboseName('inStock')).toBe('in stock');
});
