import { currentRuntime } from '../../core/current-runtime.js';
import type { Runtime } from '../../core/runtime.js';
import type { DrfRequest } from '../../http/request.js';

/** What a serializer may read of the view that made it. Cast it to your view's class to read more. */
export interface SerializerView {
  readonly kwargs: Readonly<Record<string, string | number>>;
  readonly action?: string;
}

/** What a serializer, its fields and its validators know about their surroundings. Add any keys of your own. */
export interface SerializerContext {
  request?: DrfRequest;
  view?: SerializerView;
  format?: string;
  /** With `false`, no field's permissions are asked. For code that serves no user, such as a job. */
  fieldPermissions?: unknown;
  [key: string]: unknown;
}

const RUNTIME = Symbol('runtime');

/** A context that brings the app along where there is no request. It survives `{ ...context }`. */
export function contextWithRuntime(runtime: Runtime, context?: SerializerContext): SerializerContext {
  return { ...context, [RUNTIME]: runtime };
}

/** The app that a context belongs to. */
export function runtimeOf(context: SerializerContext | undefined): Runtime {
  if (!context) return currentRuntime();
  const { view, request, [RUNTIME]: given } = context as { [key: string | symbol]: { runtime?: Runtime } | undefined };
  return view?.runtime ?? request?.runtime ?? (given as Runtime | undefined) ?? currentRuntime();
}
