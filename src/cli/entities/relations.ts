import type { TableForeignKey } from 'typeorm';
import { plural, propertyName, singular, variableName, wordsOf } from '../code/names.js';
import { Code } from '../code/syntax.js';
import type { Reference } from './foreign-keys.js';
import { isUnique, type LinkTable, sameNames } from './links.js';
import type { EntityPlan, Options, Planning, PropertyPlan } from './plan.js';

const entityWords = (entity: EntityPlan) => wordsOf(entity.local.replace(/(?<=.)Entity$/, ''));

/** `(row) => row.books`. */
function inverseSide(entity: EntityPlan, property: string): Code {
  const word = entityWords(entity).at(-1) ?? '';
  const parameter = variableName(word);
  return new Code(`(${parameter}) => ${parameter}.${property}`, (row: Options) => row[property]);
}

/** `publisher_id` gives `publisher`. A key that has no such word is named after its target. */
function roleWords({ columnNames }: TableForeignKey, to: EntityPlan): string[] {
  const words = wordsOf(columnNames[0] ?? '');
  const role = words.at(-1) === 'id' || words.at(-1) === 'fk' ? words.slice(0, -1) : words;
  return columnNames.length > 1 || role.length === 0 ? entityWords(to) : role;
}

function claim(entity: EntityPlan, { django }: Planning, ...wanted: string[][]): string {
  return entity.names.claim(...wanted.map((words) => propertyName(words, !!django)));
}

export function nameReference({ from, to, key }: Reference, planning: Planning): string {
  const role = roleWords(key, to);
  return claim(from, planning, role, entityWords(to), [...role, ...entityWords(to)]);
}

function joinColumns(key: TableForeignKey, to: EntityPlan, { django }: Planning): Options[] {
  const keyNames = to.table.primaryColumns.map(({ name }) => name);
  const isPlain = keyNames.length === 1 && sameNames(keyNames, key.referencedColumnNames);
  return key.columnNames.map((name, index) => ({
    name,
    referencedColumnName: isPlain ? undefined : to.propertyOf.get(key.referencedColumnNames[index] as string),
    foreignKeyConstraintName: index === 0 && !django ? key.name : undefined,
  }));
}

const unless = (action: string | undefined, usual: string) => (action === usual ? undefined : action);

/** Both sides of a foreign key. The owning side is given back, since its place is among the columns. */
export function planReference(reference: Reference, name: string, all: readonly Reference[], planning: Planning) {
  const { from, to, key, required, circular } = reference;
  const single = isUnique(from.table, key.columnNames);
  const others = single ? entityWords(from) : plural(entityWords(from));
  const qualified = [...wordsOf(name), ...others];
  const hasSiblings = all.some((other) => other !== reference && other.from === from && other.to === to);
  const isTree = from === to && name === 'parent' && !single;
  const inverse = claim(
    to,
    planning,
    ...(isTree ? [['children']] : hasSiblings || from === to ? [] : [others]),
    qualified,
  );

  const stated = unless(key.onDelete, 'NO ACTION');
  const isDjangos = !!planning.django && (!stated || stated === 'RESTRICT');
  const guessed = isDjangos && planning.cascade ? (required ? 'CASCADE' : 'SET NULL') : undefined;
  const options = {
    nullable: required && !circular ? false : undefined,
    onDelete: isDjangos ? guessed : stated,
    onUpdate: planning.django ? undefined : unless(key.onUpdate, 'NO ACTION'),
    deferrable: planning.django ? undefined : key.deferrable,
  };
  const columns = joinColumns(key, to, planning);
  const owning: PropertyPlan = {
    name,
    target: to,
    type: `Relation<${to.local}>${required ? '' : ' | null'}`,
    decorators: [
      [single ? 'OneToOne' : 'ManyToOne', to.thunk, inverseSide(to, inverse), options],
      ['JoinColumn', columns.length === 1 ? columns[0] : columns],
    ],
    comment: guessed && "onDelete is a guess: compare it with the model's on_delete.",
  };
  const reverse: PropertyPlan = {
    name: inverse,
    target: from,
    type: single ? `Relation<${from.local}> | null` : `${from.local}[]`,
    decorators: [[single ? 'OneToOne' : 'OneToMany', from.thunk, inverseSide(from, name)]],
  };
  return { owning, reverse };
}

/** Django names a link table `book_authors`, and TypeORM `book_authors_author`. */
function linkWords({ table, owner, other }: LinkTable, to: EntityPlan, { django }: Planning): string[] {
  const prefix = `${owner.referencedTableName}_`;
  const rest = table.name.startsWith(prefix) ? table.name.slice(prefix.length) : '';
  const suffix = `_${other.referencedTableName}`;
  if (django && rest) return wordsOf(rest);
  if (rest.endsWith(suffix)) return wordsOf(rest.slice(0, -suffix.length));
  return plural(rest ? singular(wordsOf(rest)) : roleWords(other, to));
}

export function planLink(link: LinkTable, entities: ReadonlyMap<string, EntityPlan>, planning: Planning): void {
  const { table, owner, other } = link;
  const [from, to] = [owner, other].map((key) => entities.get(key.referencedTableName)) as [EntityPlan, EntityPlan];
  const name = claim(from, planning, linkWords(link, to, planning), wordsOf(table.name));
  const owners = plural(entityWords(from));
  const inverse = claim(to, planning, ...(from === to ? [] : [owners]), [...singular(wordsOf(name)), ...owners]);
  const side = (one: string, key: TableForeignKey, entity: EntityPlan) => {
    const columns = joinColumns(key, entity, planning);
    return columns.length === 1 ? { [one]: columns[0] } : { [`${one}s`]: columns };
  };
  const actions = ({ onDelete, onUpdate }: TableForeignKey) => ({
    onDelete: planning.django ? undefined : unless(onDelete, 'CASCADE'),
    onUpdate: planning.django ? undefined : unless(onUpdate, 'CASCADE'),
  });
  const options = {
    name: table.name,
    schema: planning.schema,
    ...side('joinColumn', owner, from),
    ...side('inverseJoinColumn', other, to),
  };
  if (planning.django && from === to) {
    planning.run.notes.push(
      `${from.local}.${name} is written in one direction. If Django's field is symmetrical, make it read-only or write both.`,
    );
  }
  from.junctions.push({ table, options });
  from.properties.push({
    name,
    target: to,
    type: `${to.local}[]`,
    decorators: [
      ['ManyToMany', to.thunk, inverseSide(to, inverse), actions(owner)],
      ['JoinTable', options],
      ['ModelField', { blank: true }],
    ],
  });
  to.properties.push({
    name: inverse,
    target: from,
    type: `${from.local}[]`,
    decorators: [['ManyToMany', from.thunk, inverseSide(from, name), actions(other)]],
  });
}
