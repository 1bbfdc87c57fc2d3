import type { IncomingMessage } from 'node:http';
import { activeLanguage, defaultLanguageOf, supportedLanguage } from '../core/active-language.js';
import { chain } from '../core/maybe-promise.js';
import type { Runtime } from '../core/runtime.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from './request.js';
import { httpSettings } from './settings.js';

/** Django reads no further. */
const MAX_HEADER_LENGTH = 500;
const RANGE = /^([a-z]{1,8}(?:-[a-z\d]{1,8})*|\*)(?:\s*;\s*q=(0(?:\.\d{0,3})?|1(?:\.0{0,3})?))?$/i;

const chosenFor = new WeakMap<IncomingMessage, { code: string }>();

/** The codes in an `Accept-Language` header, the best first. As in Django, a malformed header has none. */
function acceptedLanguages(header: string): string[] {
  const end = header.length > MAX_HEADER_LENGTH ? Math.max(0, header.lastIndexOf(',', MAX_HEADER_LENGTH)) : undefined;
  const items = header.slice(0, end).split(',');
  const ranges = items.flatMap((item) => (item.trim() ? [RANGE.exec(item.trim())] : []));
  if (ranges.includes(null)) return [];
  const codes = (ranges as RegExpExecArray[])
    .map(([, code, weight = '1']) => ({ code: code as string, weight: Number(weight) }))
    .filter(({ weight }) => weight > 0)
    .sort((one, other) => other.weight - one.weight)
    .map(({ code }) => code);
  return codes.includes('*') ? codes.slice(0, codes.indexOf('*')) : codes;
}

/** Runs a request's work in the language that its header asks for. It costs nothing in an app without `languages`. */
export function inRequestLanguage<T>(runtime: Runtime, message: IncomingMessage, work: () => T): T {
  const fallback = defaultLanguageOf(runtime);
  if (fallback === undefined) return work();
  const supported = acceptedLanguages(message.headers['accept-language'] ?? '').map((code) =>
    supportedLanguage(runtime, code),
  );
  const chosen = { code: supported.find(Boolean) ?? fallback };
  chosenFor.set(message, chosen);
  return activeLanguage.run(chosen, work);
}

/** Lets the `languageResolver` setting overrule the header. */
export function resolveLanguage(request: DrfRequest): MaybePromise<void> {
  const { runtime, message } = request;
  const { languageResolver } = httpSettings.of(runtime);
  const chosen = languageResolver && chosenFor.get(message);
  if (!chosen) return;
  return chain(languageResolver(request), (code) => {
    chosen.code = (code && supportedLanguage(runtime, code)) || chosen.code;
  });
}

/** The headers that tell clients and caches of the choice. */
export function languageHeaders(message: IncomingMessage): [name: string, value: string][] | undefined {
  const code = chosenFor.get(message)?.code;
  if (code === undefined) return undefined;
  return [
    ['Content-Language', code],
    ['Vary', 'Accept-Language'],
  ];
}
