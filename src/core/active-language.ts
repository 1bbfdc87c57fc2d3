import { AsyncLocalStorage } from 'node:async_hooks';
import { currentRuntime } from './current-runtime.js';
import { languageSettings, widenings } from './language-settings.js';
import type { Runtime } from './runtime.js';

/** It holds an object, since a request's language may change once its user is known. */
export const activeLanguage = new AsyncLocalStorage<{ code: string | undefined }>();

/** Browsers name Chinese by region, and catalogues name it by script. */
const SCRIPTS: Readonly<Record<string, string>> = {
  'zh-cn': 'zh-hans',
  'zh-my': 'zh-hans',
  'zh-sg': 'zh-hans',
  'zh-hk': 'zh-hant',
  'zh-mo': 'zh-hant',
  'zh-tw': 'zh-hant',
};

/** No language's code is longer, and the cost of matching one grows with the square of its length. */
const MAX_CODE_LENGTH = 64;

/** The app's language for a code: itself, a wider one, or else another variant of the same language. */
export function supportedLanguage(runtime: Runtime, given: string): string | undefined {
  const { languages = [] } = languageSettings.of(runtime);
  const code = given.slice(0, MAX_CODE_LENGTH).toLowerCase().replaceAll('_', '-');
  const wider = widenings(code);
  const exact = [code, SCRIPTS[code], ...wider].find((candidate) => languages.includes(candidate as string));
  return exact ?? languages.find((candidate) => candidate.startsWith(`${wider.at(-1)}-`));
}

/** `undefined` if the app has no `languages`. */
export function defaultLanguageOf(runtime: Runtime): string | undefined {
  const { languages, languageCode } = languageSettings.of(runtime);
  return languageCode ?? languages?.[0];
}

/** The language to translate into, if any. */
export function languageOf(runtime: Runtime): string | undefined {
  const fallback = defaultLanguageOf(runtime);
  return fallback && (activeLanguage.getStore() ?? { code: fallback }).code;
}

/** Runs work whose result all clients share, so that its texts stay as they are written. */
export function withoutLanguage<T>(runtime: Runtime, work: () => T): T {
  return defaultLanguageOf(runtime) === undefined ? work() : activeLanguage.run({ code: undefined }, work);
}

/** The code of the request's language, such as `de`. Outside a request it is that of the `languageCode` setting. */
export function getLanguage(): string {
  return languageOf(currentRuntime()) ?? 'en';
}

/** Runs work in another language, as for a mail to another user. One that the app lacks gives its default. */
export function withLanguage<T>(language: string, work: () => T): T {
  const runtime = currentRuntime();
  return activeLanguage.run({ code: supportedLanguage(runtime, language) ?? defaultLanguageOf(runtime) ?? 'en' }, work);
}
