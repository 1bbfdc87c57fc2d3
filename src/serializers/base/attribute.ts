import { isPromise } from '../../core/maybe-promise.js';

/** Follows a source's path, calling methods and awaiting promises on the way. A broken path gives `undefined`. */
export function followPath(start: unknown, path: readonly string[], from = 0): unknown {
  let value = start;
  for (let index = from; index < path.length; index++) {
    if (value == null) return undefined;
    const owner = value as Record<string, unknown>;
    value = owner[path[index] as string];
    if (typeof value === 'function') value = (value as () => unknown).call(owner);
    if (isPromise(value)) return value.then((settled) => followPath(settled, path, index + 1));
  }
  return value;
}

/** What is stored at a source's path, if reaching it runs no getter or method. Otherwise `undefined`. */
export function storedAt(start: unknown, path: readonly string[]): unknown {
  let value = start;
  for (const key of path) {
    if (typeof value !== 'object' || value === null) return undefined;
    value = Object.getOwnPropertyDescriptor(value, key)?.value;
  }
  return typeof value === 'function' || isPromise(value) ? undefined : value;
}
