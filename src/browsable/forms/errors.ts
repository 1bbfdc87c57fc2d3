import { types } from 'node:util';

function isMessage(value: unknown): boolean {
  return typeof value !== 'object' || types.isStringObject(value);
}

/** Every message in some errors. Those of an item or a member start with its key. */
export function messagesIn(errors: unknown): string[] {
  if (errors == null) return [];
  if (isMessage(errors)) return [String(errors)];
  return Object.entries(errors).flatMap(([key, inner]) => {
    const isBare = Array.isArray(errors) && isMessage(inner);
    return messagesIn(inner).map((message) => (isBare ? message : `${key}: ${message}`));
  });
}

/** Hands out the errors of an object or a list to the controls inside it. The rest are its own. */
export class ErrorShares {
  private readonly parts = new Map<string, unknown>();
  private readonly own: string[] = [];

  /** `bareKeys` hold messages about the whole, which need no key before them. */
  constructor(
    errors: unknown,
    private readonly bareKeys: readonly string[],
  ) {
    if (errors == null) return;
    if (isMessage(errors) || (Array.isArray(errors) && errors.every(isMessage))) this.own = messagesIn(errors);
    else this.parts = new Map(Object.entries(errors));
  }

  take(key: string): unknown {
    const errors = this.parts.get(key);
    this.parts.delete(key);
    return errors;
  }

  rest(): string[] {
    const left = [...this.parts].map(([key, errors]) => (this.bareKeys.includes(key) ? errors : { [key]: errors }));
    return [...this.own, ...left.flatMap(messagesIn)];
  }
}
