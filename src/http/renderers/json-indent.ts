const [NEWLINE, SPACE, QUOTE, COMMA, COLON, BACKSLASH] = [0x0a, 0x20, 0x22, 0x2c, 0x3a, 0x5c];
// Setting this bit turns `[` into `{` and `]` into `}`.
const opens = (byte = 0) => (byte | 0x20) === 0x7b;
const closes = (byte = 0) => (byte | 0x20) === 0x7d;

/** Calls back for each place where white space belongs: a new line at some depth or, with no depth, one space. */
function forEachGap(json: Buffer, visit: (at: number, depth?: number) => void): void {
  let depth = 0;
  for (let at = 0; at < json.length; at++) {
    const byte = json[at];
    if (byte === QUOTE) {
      for (at++; at < json.length && json[at] !== QUOTE; at++) if (json[at] === BACKSLASH) at++;
    } else if (byte === COLON) visit(at + 1);
    else if (byte === COMMA) visit(at + 1, depth);
    else if (closes(byte)) visit(at, --depth);
    else if (opens(byte) && closes(json[at + 1])) at++;
    else if (opens(byte)) visit(at + 1, ++depth);
  }
}

/**
 * Lays out compact JSON as `JSON.stringify()` would, or gives `undefined` if that adds more than `maxAdded` bytes. Deep
 * data grows by hundreds of times, so the white space is counted before any is written.
 */
export function indentJson(compact: string, indent: number, maxAdded: number): string | undefined {
  const json = Buffer.from(compact);
  const widthOf = (depth = 0) => 1 + depth * indent;
  let added = 0;
  forEachGap(json, (_, depth) => (added += widthOf(depth)));
  if (added > maxAdded) return undefined;

  const indented = Buffer.alloc(json.length + added, SPACE);
  let [read, written] = [0, 0];
  forEachGap(json, (at, depth) => {
    while (read < at) indented[written++] = json[read++] as number;
    if (depth !== undefined) indented[written] = NEWLINE;
    written += widthOf(depth);
  });
  json.copy(indented, written, read);
  return indented.toString();
}
