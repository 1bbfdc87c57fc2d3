import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { isClass } from '../core/spelling.js';

/**
 * What a mixin takes and gives: `const Owned = <B extends MixinBase<GenericAPIView<Book>>>(Base: B) => { … }`.
 * TypeScript joins classes only if their constructors are typed like this.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type MixinBase<T = object> = abstract new (...args: any[]) => T;

/** A function from a class to a subclass of it. */
export type Mixin<From, To> = (base: From) => To;

/**
 * Applies mixins to a view or a serializer, in order. A mixin is a function from a class to a subclass of it, so
 * `super` reaches each of them, the last one first.
 */
export function compose<A extends MixinBase, B>(base: A, b: Mixin<A, B>): A & B;
export function compose<A extends MixinBase, B, C>(base: A, b: Mixin<A, B>, c: Mixin<A & B, C>): A & B & C;
export function compose<A extends MixinBase, B, C, D>(
  base: A,
  b: Mixin<A, B>,
  c: Mixin<A & B, C>,
  d: Mixin<A & B & C, D>,
): A & B & C & D;
export function compose<A extends MixinBase, B, C, D, E>(
  base: A,
  b: Mixin<A, B>,
  c: Mixin<A & B, C>,
  d: Mixin<A & B & C, D>,
  e: Mixin<A & B & C & D, E>,
): A & B & C & D & E;
export function compose<A extends MixinBase, B, C, D, E, F>(
  base: A,
  b: Mixin<A, B>,
  c: Mixin<A & B, C>,
  d: Mixin<A & B & C, D>,
  e: Mixin<A & B & C & D, E>,
  f: Mixin<A & B & C & D & E, F>,
): A & B & C & D & E & F;
export function compose<A extends MixinBase, B, C, D, E, F, G>(
  base: A,
  b: Mixin<A, B>,
  c: Mixin<A & B, C>,
  d: Mixin<A & B & C, D>,
  e: Mixin<A & B & C & D, E>,
  f: Mixin<A & B & C & D & E, F>,
  g: Mixin<A & B & C & D & E & F, G>,
): A & B & C & D & E & F & G;
export function compose<A extends MixinBase, B, C, D, E, F, G, H>(
  base: A,
  b: Mixin<A, B>,
  c: Mixin<A & B, C>,
  d: Mixin<A & B & C, D>,
  e: Mixin<A & B & C & D, E>,
  f: Mixin<A & B & C & D & E, F>,
  g: Mixin<A & B & C & D & E & F, G>,
  h: Mixin<A & B & C & D & E & F & G, H>,
): A & B & C & D & E & F & G & H;
export function compose(base: MixinBase, ...mixins: Mixin<never, unknown>[]): unknown {
  return mixins.reduce((current, mixin, index) => {
    const isMixin = typeof mixin === 'function' && !isClass(mixin);
    const next = isMixin ? (mixin(current as never) as MixinBase | undefined) : undefined;
    if (next && (next === current || next.prototype instanceof current)) return next;
    throw new ImproperlyConfigured(
      `compose(${base.name}, …): ${mixin?.name || `argument ${index + 2}`} is not a mixin. Pass a function that ` +
        `takes a class and returns a subclass of it, such as CreateModelMixin in place of CreateAPIView.`,
    );
  }, base);
}
