/** A message with its code. It has a string's methods, and is a plain string in JSON. */
export class ErrorDetail extends String {
  constructor(
    message: string,
    readonly code?: string,
  ) {
    super(message);
  }

  /** The text as a primitive, for `===`. */
  get message(): string {
    return this.valueOf();
  }

  toJSON(): string {
    return this.valueOf();
  }
}

// Extending String makes V8 drop its fast layout of String.prototype, which slows every string method in the process.
// Enumerating an instance restores it.
for (const key in new ErrorDetail('')) void key;

/** A tree of lists and objects, with values of one type at its ends. */
export type ErrorTree<Leaf> = Leaf | ErrorTree<Leaf>[] | { [key: string]: ErrorTree<Leaf> };

/** What an exception's `detail` holds. */
export type ErrorDetails = ErrorTree<ErrorDetail>;

/** What an exception takes as its detail: a message, or lists and objects of them. */
export type ErrorInput =
  | string
  | number
  | boolean
  | null
  | undefined
  | ErrorDetail
  | readonly ErrorInput[]
  | { readonly [key: string]: ErrorInput };

function mapLeaves<Leaf>(tree: unknown, convert: (leaf: unknown) => Leaf): ErrorTree<Leaf> {
  if (Array.isArray(tree)) return tree.map((item) => mapLeaves(item, convert));
  if (typeof tree !== 'object' || tree === null || tree instanceof ErrorDetail) return convert(tree);
  return Object.fromEntries(Object.entries(tree).map(([key, value]) => [key, mapLeaves(value, convert)]));
}

/** Gives every message a code. One that has a code already keeps it. */
export function toErrorDetails(input: ErrorInput, code: string): ErrorDetails {
  return mapLeaves(input, (leaf) =>
    leaf instanceof ErrorDetail && leaf.code !== undefined ? leaf : new ErrorDetail(String(leaf), code),
  );
}

/** The same shape, with each message converted. */
export function mapErrorDetails<Leaf>(details: ErrorDetails, convert: (detail: ErrorDetail) => Leaf): ErrorTree<Leaf> {
  return mapLeaves(details, convert as (leaf: unknown) => Leaf);
}
