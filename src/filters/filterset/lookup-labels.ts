const PHRASES: Readonly<Record<string, string>> = {
  exact: '',
  iexact: '',
  icontains: 'contains',
  startswith: 'starts with',
  istartswith: 'starts with',
  endswith: 'ends with',
  iendswith: 'ends with',
  regex: 'matches',
  iregex: 'matches',
  gt: 'is above',
  gte: 'is at least',
  lt: 'is below',
  lte: 'is at most',
  in: 'is one of',
  range: 'is between',
  isnull: 'is empty',
};

/** A filter's label, such as `Released year is at least`. */
export function describeLookup(field: string, expression = 'exact', exclude = false): string {
  const words = expression.split('__').map((part) => PHRASES[part] ?? part.replaceAll('_', ' '));
  return [field, ...words, exclude ? '(exclude)' : ''].filter(Boolean).join(' ');
}
