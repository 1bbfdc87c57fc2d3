/** A text that depends on a number: one for each of the language's plural categories, or a function of the number. */
export type PluralTranslation =
  | (Readonly<Partial<Record<Intl.LDMLPluralRule, string>>> & { readonly other: string })
  | ((count: number) => string | undefined);

/** One language's texts, by their English wording. */
export type Translations = Readonly<Record<string, string | PluralTranslation>>;

/** The languages that the library has its own texts in, beside English. */
export const SHIPPED_LANGUAGES = ['zh-hans', 'zh-hant', 'es', 'de', 'fr', 'pt-br', 'ja'] as const;

/** Some of the library's texts by their English wording, each in all those languages. */
export type MessageTable = Readonly<Record<string, Record<(typeof SHIPPED_LANGUAGES)[number], Translations[string]>>>;
