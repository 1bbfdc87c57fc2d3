const MOST = 10;
const FEW = 3;

/** Names for one line of the summary: all of them, or the first few and a count. */
export function someNames(names: readonly string[]): string {
  return names.length <= MOST ? names.join(', ') : `${names.slice(0, FEW).join(', ')} and ${names.length - FEW} more`;
}
