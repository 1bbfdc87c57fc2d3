import pluralize from 'pluralize';
import { capitalize } from '../../core/naming.js';

/** Classes that would hide a global or an import of the written files, alone or with `Serializer` or `ViewSet` added. */
const TAKEN_CLASSES = new Set(
  `Array Boolean Buffer Date Error Function Infinity JSON Map NaN Number Object Promise Proxy Record Reflect Set String
  Symbol Check Column CreateDateColumn DeleteDateColumn Entity Exclusion Generated Index JoinColumn JoinTable ManyToMany
  ManyToOne OneToMany OneToOne PrimaryColumn PrimaryGeneratedColumn Relation Unique UpdateDateColumn APIClient
  ApiPagination ApiRoot AuthToken DjangoFilterBackend DrfSettings INestApplication IsAdminUser IsAuthenticated Meta Model
  ModelField ModelSerializer ModelViewSet OrderingFilter QuerySet ReadOnlyModel ReadOnlyModelViewSet SearchFilter
  TokenAuthentication TypeOrmModuleOptions`.split(/\s+/),
);

/** Properties that mean something else on any object, or in a queryset. */
const TAKEN_PROPERTIES = [...Object.getOwnPropertyNames(Object.prototype), 'prototype', 'then', 'toJSON', 'pk'];

const RESERVED = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends false
  finally for function if implements import in instanceof interface let new null package private protected public return
  static super switch this throw true try typeof var void while with yield`.split(/\s+/),
);

/** A name's words in lower case, with only what an identifier may hold. */
export function wordsOf(name: string): string[] {
  return name
    .normalize('NFKC')
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/gu, ' ')
    .toLowerCase()
    .split(/(?:[^\p{L}\p{M}\p{Nd}]|\P{ID_Continue})+/u)
    .filter(Boolean);
}

function inflect(words: readonly string[], change: (word: string) => string): string[] {
  return words.map((word, index) => (index === words.length - 1 && /^[a-z]{2,}$/.test(word) ? change(word) : word));
}

export const plural = (words: readonly string[]) => inflect(words, (word) => pluralize.plural(word));
export const singular = (words: readonly string[]) =>
  inflect(words, (word) => (/(data|media|sms|gps|dns)$/.test(word) ? word : pluralize.singular(word)));

const startingWell = (words: readonly string[], filler: string) =>
  /^\p{ID_Start}/u.test(words[0] ?? '') ? words : [filler, ...words];

export const safeClassName = (name: string) => (TAKEN_CLASSES.has(name) ? `${name}Entity` : name);

export function className(words: readonly string[]): string {
  return safeClassName(startingWell(words, 'table').map(capitalize).join(''));
}

/** With `reversible`, snake case gives the words back: `line_1` does not become `line1`. */
export function propertyName(words: readonly string[], reversible = false): string {
  const [first, ...rest] = startingWell(words, 'field');
  const joined = (word: string) => (reversible && !/^[a-z]/.test(word) ? `_${word}` : capitalize(word));
  const name = first + rest.map(joined).join('');
  return TAKEN_PROPERTIES.includes(name) ? `${name}Value` : name;
}

export const variableName = (word: string) => (/^[a-z]+$/.test(word) && !RESERVED.has(word) ? word : 'row');

/** Hands out names that differ in more than case, since some become files. */
export class Names {
  private readonly taken = new Set<string>();

  /** The first of the names that is free, or else the last with a number. */
  claim(...wanted: string[]): string {
    let name = wanted.find((each) => !this.taken.has(each.toLowerCase()));
    for (let number = 2; name === undefined || this.taken.has(name.toLowerCase()); number++) {
      name = `${wanted.at(-1)}${number}`;
    }
    this.taken.add(name.toLowerCase());
    return name;
  }
}

/** Sorts by code units, which is the same in every locale. */
export function sortedBy<T>(items: Iterable<T>, key: (item: T) => string): T[] {
  return [...items].sort((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
}
