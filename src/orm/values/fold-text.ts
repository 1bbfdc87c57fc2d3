/** Removes what a collation may ignore: case, accents and spaces. */
export function foldText(text: string): string {
  return text
    .normalize('NFKD')
    .replace(/[\p{M} ]/gu, '')
    .toUpperCase();
}
