/** What a hook returns when it may be written with or without `async`. */
export type MaybePromise<T> = T | Promise<T>;

/** A class that can be constructed, whatever its constructor takes. */
export type Class<T = object> = new (...args: never[]) => T;

/** A class, abstract or not. */
export type AbstractClass<T = object> = abstract new (...args: never[]) => T;

/** A permission, filter, paginator, parser or the like: a class, which gets constructor injection, or an instance. */
export type Policy<T> = Class<T> | T;
