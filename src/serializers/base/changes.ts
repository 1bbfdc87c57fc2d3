export type Attrs = Record<string, unknown>;

/** Validated data, and the row that it updates. Without one, it makes a new row. */
export interface Change {
  readonly instance: object | undefined;
  readonly attrs: Attrs;
}
