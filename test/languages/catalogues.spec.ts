import { scriptTexts } from '../../src/browsable/texts.js';
import { currentRuntime } from '../../src/core/current-runtime.js';
import { catalogueOf, SHIPPED } from '../../src/core/locale/index.js';
import { SHIPPED_LANGUAGES } from '../../src/core/locale/types.js';
import { sourceMessages } from './source-messages.js';

const messages = sourceMessages();
const keys = SHIPPED.flatMap((table) => Object.keys(table));
/** The pages' script fills these in itself, so they cannot have plural forms. */
const inScript = new Set(Object.values(scriptTexts(currentRuntime())));

/** A number, and then a noun in the plural: `{limit} related rows`. */
const COUNTED = /\{(count|limit|wait|m(ax|in)_\w+)\} (\w+ )?\w+s\b/;

const placeholdersIn = (text: string) => [...new Set(text.match(/\{\w+\}/g))].sort().join(' ');

/** The plural categories of everyday numbers. A million has one of its own in some languages, and gets `other`. */
function categoriesOf(language: string): string[] {
  const rules = new Intl.PluralRules(language);
  return [...new Set(['other', ...Array.from({ length: 200 }, (_, count) => rules.select(count))])].sort();
}

test('the tables in src/core/locale/ have every text for clients in src/', () => {
  const missing = [...messages].filter(([english]) => !keys.includes(english));
  expect(missing.map(([english, file]) => `${english} (${file})`)).toEqual([]);
});

test('they have no text that src/ lacks, and none twice', () => {
  expect(keys.filter((english, index) => !messages.has(english) || keys.indexOf(english) !== index)).toEqual([]);
});

describe.each(SHIPPED_LANGUAGES)('%s', (language) => {
  const catalogue = catalogueOf(SHIPPED, language);
  const formsOf = (english: string) => {
    const text = catalogue[english] ?? {};
    return (typeof text === 'string' ? { other: text } : text) as Record<string, string>;
  };

  test('has every text, with the plural forms that it needs and no others', () => {
    const categories = categoriesOf(language).join();
    const faults = keys.flatMap((english) => {
      const wanted = COUNTED.test(english) && !inScript.has(english) ? categories : 'other';
      const given = Object.keys(formsOf(english)).sort().join();
      return given === wanted ? [] : [`${english} needs [${wanted}] and has [${given}]`];
    });
    expect(faults).toEqual([]);
  });

  test('has the placeholders of the English text in every form', () => {
    const faults = keys.flatMap((english) =>
      Object.values(formsOf(english))
        .filter((text) => !text.trim() || placeholdersIn(text) !== placeholdersIn(english))
        .map((text) => `${english} became ${text}`),
    );
    expect(faults).toEqual([]);
  });
});
