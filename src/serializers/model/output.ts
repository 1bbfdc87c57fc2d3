import type { ModelSerializer } from './model-serializer.js';

/**
 * Tells the compiler of a setting that changes the output:
 * `declare module 'nestjs-drf' { interface DrfTypes { fieldNaming: 'snake_case' } }`.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface DrfTypes {}

type IsUpper<Letter extends string> = Letter extends Lowercase<Letter> ? false : true;

/** Follows `snakeCase()`: a word starts at a capital after a small letter, or at the last capital of a run. */
type SnakeCase<Name, After = 'start', Done extends string = ''> = Name extends `${infer Letter}${infer Rest}`
  ? IsUpper<Letter> extends false
    ? SnakeCase<Rest, Letter extends '_' ? 'start' : 'small', `${Done}${Letter}`>
    : SnakeCase<Rest, 'capital', `${Done}${StartsWord<After, Rest> extends true ? '_' : ''}${Lowercase<Letter>}`>
  : Done;

type StartsWord<After, Rest> = After extends 'capital'
  ? Rest extends `${infer Next}${string}`
    ? Next extends Uppercase<Next>
      ? false
      : true
    : false
  : After extends 'small'
    ? true
    : false;

type WireName<Name> = DrfTypes extends { fieldNaming: 'snake_case' } ? SnakeCase<Name> : Name;

/** What a client gets for a value. `Related` is what it gets for a row, where that is not the row's `id`. */
type Shown<Value, Related> = Value extends Date | Uint8Array
  ? string
  : Value extends bigint
    ? string | number
    : Value extends { data: Promise<infer Data>; isValid: unknown }
      ? Data
      : Value extends readonly (infer Item)[]
        ? Shown<Item, Related>[]
        : Value extends Record<string, unknown> | string | number | boolean | null | undefined
          ? Value
          : [Related] extends [never]
            ? Value extends { id: infer Key }
              ? Key
              : unknown
            : Related;

type FieldOutput<Serializer, Entity, Name extends string, Related> =
  Serializer extends Record<`get${Capitalize<Name>}`, (...args: never[]) => infer Result>
    ? Awaited<Result>
    : Name extends Exclude<keyof Serializer, keyof ModelSerializer>
      ? Shown<Serializer[Name], unknown>
      : Name extends keyof Entity
        ? Shown<Awaited<Entity[Name]>, Related>
        : unknown;

/** A `ModelSerializer` whose `data` has a type for each of its fields. `serializerFor({ model, fields })` makes one. */
export interface TypedModelSerializer<
  Entity extends object,
  Name extends string,
  Related = never,
> extends ModelSerializer<Entity> {
  get data(): Promise<{ [N in Name as WireName<N> & string]: FieldOutput<this, Entity, N, Related> }>;
}

/** The names in `extraKwargs` that have `writeOnly: true`. */
export type WriteOnlyNames<Extra> = {
  [N in keyof Extra]: Extra[N] extends { writeOnly: true } ? N : never;
}[keyof Extra];
