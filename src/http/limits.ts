import type { Runtime } from '../core/runtime.js';
import { translate } from '../core/translate.js';
import { type APIException, ParseError, PayloadTooLarge } from './exceptions.js';
import { defaultJsonContainers, httpSettings } from './settings.js';

const LIMITS = {
  body: ['dataUploadMaxMemorySize', PayloadTooLarge, 'The request body is larger than the limit of {limit} bytes.'],
  file: ['fileUploadMaxSize', PayloadTooLarge, 'An uploaded file is larger than the limit of {limit} bytes.'],
  files: ['dataUploadMaxNumberFiles', ParseError, 'The request has more than the limit of {limit} files.'],
  fields: ['dataUploadMaxNumberFields', ParseError, 'The form has more than the limit of {limit} fields.'],
  parameters: ['dataUploadMaxNumberFields', ParseError, 'The query has more than the limit of {limit} parameters.'],
  depth: ['maxJsonDepth', ParseError, 'The JSON is nested deeper than the limit of {limit} levels.'],
  containers: ['maxJsonContainers', ParseError, 'The JSON has more than the limit of {limit} lists and objects.'],
} as const;

export type Limit = keyof typeof LIMITS;

export function limitOf(runtime: Runtime, name: Limit): number {
  const settings = httpSettings.of(runtime);
  return settings[LIMITS[name][0]] ?? defaultJsonContainers(settings);
}

/** The 400 or 413 that names a limit. */
export function limitExceeded(runtime: Runtime, name: Limit): APIException {
  const [, Exception, message] = LIMITS[name];
  return new Exception(translate(runtime, message, { limit: limitOf(runtime, name) }));
}

export function checkLimit(runtime: Runtime, name: Limit, amount: number): void {
  if (amount > limitOf(runtime, name)) throw limitExceeded(runtime, name);
}
