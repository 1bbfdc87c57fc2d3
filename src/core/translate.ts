import { languageOf } from './active-language.js';
import { coreSettings } from './core-settings.js';
import { currentRuntime } from './current-runtime.js';
import { languageSettings, widenings } from './language-settings.js';
import { catalogueOf, SHIPPED } from './locale/index.js';
import { LABELS } from './locale/labels.js';
import type { MessageTable, Translations } from './locale/types.js';
import { capitalize, verboseName } from './naming.js';
import type { Runtime } from './runtime.js';

export type MessageParams = Readonly<Record<string, unknown>>;

const PLACEHOLDER = /\{(\w+)\}/g;

/** Fills the `{name}` placeholders in one pass, so that a client's text is never read as a placeholder. */
export function formatMessage(template: string, params?: MessageParams): string {
  if (!params) return template;
  return template.replace(PLACEHOLDER, (whole, name: string) =>
    Object.hasOwn(params, name) ? String(params[name]) : whole,
  );
}

/** The number that chooses a plural form: `count`, or else the first number that the English text shows. */
function countIn(english: string, params: MessageParams = {}): number {
  const names = ['count', ...Array.from(english.matchAll(PLACEHOLDER), ([, name]) => name as string)];
  return Number(names.map((name) => params[name]).find((value) => ['number', 'bigint'].includes(typeof value)));
}

type Texts = ReadonlyMap<string, Translations[string]>;

/** The texts of one language, from all its catalogues. */
class Language {
  readonly messages: Texts;
  /** The pages' own words are not among these: the button `Clear` must not name an app's kind of weather. */
  readonly labels: Texts;
  private readonly plurals: Intl.PluralRules;

  constructor(runtime: Runtime, code: string) {
    const { translations } = languageSettings.of(runtime);
    const own = widenings(code).flatMap((key) => translations[key] ?? []);
    const join = (tables: readonly MessageTable[]): Texts => {
      const catalogues = [...own, ...widenings(code).map((key) => catalogueOf(tables, key))];
      return new Map(catalogues.reverse().flatMap((catalogue) => Object.entries(catalogue)));
    };
    this.messages = join(SHIPPED);
    this.labels = join([LABELS]);
    this.plurals = new Intl.PluralRules(widenings(code).at(-1));
  }

  find(texts: Texts, english: string, params?: MessageParams): string | undefined {
    const text = texts.get(english);
    if (text === undefined || typeof text === 'string') return text;
    const count = countIn(english, params);
    return typeof text === 'function' ? text(count) : (text[this.plurals.select(count)] ?? text.other);
  }
}

const newLanguages = () => new Map<string, Language>();

function currentLanguage(runtime: Runtime): Language | undefined {
  const code = languageOf(runtime);
  if (code === undefined) return undefined;
  const languages = runtime.shared(newLanguages);
  if (!languages.has(code)) languages.set(code, new Language(runtime, code));
  return languages.get(code);
}

/** What the catalogues of the client's language have for a message, with its placeholders still open. */
export function findTranslation(runtime: Runtime, english: string, params?: MessageParams): string | undefined {
  const language = currentLanguage(runtime);
  return language?.find(language.messages, english, params);
}

function findLabel(runtime: Runtime, english: string): string | undefined {
  const language = currentLanguage(runtime);
  if (!language) return undefined;
  const exact = language.find(language.labels, english);
  if (exact !== undefined) return exact;
  // Labels get their capital letter from the library, so a catalogue may have them without it, as Django's do.
  const lower = language.find(language.labels, english.charAt(0).toLowerCase() + english.slice(1));
  return lower && capitalize(lower);
}

function findReplacement(runtime: Runtime, english: string): string | undefined {
  const { messages } = coreSettings.of(runtime);
  if (typeof messages === 'function') return messages(english);
  return Object.hasOwn(messages, english) ? messages[english] : undefined;
}

/** A message for a client: in its language, or as the `messages` setting words it, or else DRF's English text. */
export function translate(runtime: Runtime, english: string, params?: MessageParams): string {
  const text = findTranslation(runtime, english, params) ?? findReplacement(runtime, english) ?? english;
  return formatMessage(text, params);
}

/** Like `translate()`, for a text that the `messages` setting does not reach, such as the cause within a message. */
export function translatePart(runtime: Runtime, english: string, params?: MessageParams): string {
  return formatMessage(findTranslation(runtime, english, params) ?? english, params);
}

/** A label or a help text in the client's language. It is for the app's declarations, and never for stored text. */
export function translateLabel<T extends string | undefined>(runtime: Runtime, english: T): T {
  return (english && typeof english === 'string' ? (findLabel(runtime, english) ?? english) : english) as T;
}

/** What an entity or a column is called. The key `Book review` serves `BookReview` and `book review` too. */
export function translateName(runtime: Runtime, name: string): string {
  if (languageOf(runtime) === undefined) return name;
  return findLabel(runtime, name) ?? findLabel(runtime, capitalize(verboseName(name))) ?? name;
}

/** A text of the app's own in the client's language, with its placeholders filled in. Call it during the request. */
export function gettext(english: string, params?: MessageParams): string {
  return translate(currentRuntime(), english, params);
}
