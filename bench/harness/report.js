export const number = (value, digits = 0) =>
  value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const verdict = (met) => (met ? 'met' : 'MISSED');

/** Progress goes to standard error, so that the tables alone can be sent to a file. */
export const progress = (text) => console.error(text);

/** Prints a Markdown table. */
export function table(title, head, rows) {
  const widths = head.map((_, column) => Math.max(...[head, ...rows].map((row) => row[column].length)));
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  console.log(['', title, '', ...[head, widths.map((width) => '-'.repeat(width)), ...rows].map(line)].join('\n'));
}
