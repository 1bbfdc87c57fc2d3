import { AsyncLocalStorage } from 'node:async_hooks';
import { Runtime } from './runtime.js';

const running: Runtime[] = [];
const scoped = new AsyncLocalStorage<Runtime>();
const detached = new Runtime();

/** Makes an app known to `currentRuntime()`, until the returned function is called. */
export function announceRuntime(runtime: Runtime): () => void {
  running.push(runtime);
  return () => {
    const index = running.indexOf(runtime);
    if (index >= 0) running.splice(index, 1);
  };
}

/** Runs a request's work. `AsyncLocalStorage` slows every promise, so it is used only while several apps run. */
export function withRuntime<T>(runtime: Runtime, work: () => T): T {
  return running.length > 1 ? scoped.run(runtime, work) : work();
}

/**
 * The app for code that was given no context, such as `new BookSerializer({ instance })` or `QuerySet.of(Book)`: the
 * one that serves this request, or the only one running. Otherwise the default settings, and no providers.
 */
export function currentRuntime(): Runtime {
  return running.length === 1 ? (running[0] as Runtime) : (scoped.getStore() ?? detached);
}
