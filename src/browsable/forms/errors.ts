import { types } from 'node:util';
import { shorten } from '../shorten.js';

/** The most messages to show beside one control. The rest are in the response, which the page shows too. */
const MAX_MESSAGES = 100;
/** A dictionary's key is the client's, and is repeated for each message under it. */
const MAX_KEY_LENGTH = 100;
/** A message may quote the input. */
const MAX_MESSAGE_LENGTH = 2000;

function isMessage(value: unknown): boolean {
  return typeof value !== 'object' || types.isStringObject(value);
}

function* eachMessage(errors: unknown, prefix: string): Generator<string> {
  if (errors == null) return;
  if (isMessage(errors)) return yield prefix + shorten(String(errors), MAX_MESSAGE_LENGTH);
  for (const [key, inner] of Object.entries(errors)) {
    const isBare = Array.isArray(errors) && isMessage(inner);
    yield* eachMessage(inner, isBare ? prefix : `${prefix}${shorten(key, MAX_KEY_LENGTH)}: `);
  }
}

/** The first messages in some errors. Those of an item or a member start with its key. */
export function messagesIn(errors: unknown): string[] {
  const messages: string[] = [];
  for (const message of eachMessage(errors, '')) {
    if (messages.length === MAX_MESSAGES) return [...messages, '…'];
    messages.push(message);
  }
  return messages;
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
