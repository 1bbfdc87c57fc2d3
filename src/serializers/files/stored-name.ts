import { randomBytes } from 'node:crypto';

/** File systems take 255 bytes for a name, and a character has up to four. */
const MAX_STEM = 48;
const MAX_EXTENSION = 10;

function safe(text: string): string {
  return text
    .normalize('NFC')
    .replace(/[\s.]+/g, '_')
    .replace(/[^-_\p{L}\p{M}\p{N}]/gu, '');
}

/**
 * `my report.v2.PDF` becomes `my_report_v2_3f9a0c1e5b7d.pdf`. The random part keeps uploads from replacing or guessing
 * each other, and the single dot keeps a web server from running `a.php.png`. The stem is cut to fit `maxLength`.
 */
export function storedName(folder: string, original: string, maxLength = Infinity): string {
  const dot = original.lastIndexOf('.');
  const suffix = dot > 0 ? original.slice(dot + 1).replace(/[^a-z\d]/gi, '') : '';
  const extension = suffix.slice(0, MAX_EXTENSION).toLowerCase();
  const folders = folder
    .split(/[/\\]/)
    .filter((part) => /[^.]/.test(part))
    .map((part) => `${safe(part) || '_'}/`)
    .join('');
  const ending = `${randomBytes(6).toString('hex')}${extension && `.${extension}`}`;
  const room = Math.max(Math.min(MAX_STEM, maxLength - folders.length - ending.length - 1), 0);
  const stem = [...safe(dot > 0 ? original.slice(0, dot) : original).replace(/^[-_]+/, '')].slice(0, room).join('');
  return `${folders}${stem && `${stem}_`}${ending}`;
}
