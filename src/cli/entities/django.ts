import type { Table } from 'typeorm';
import { wordsOf } from '../code/names.js';
import type { Connection } from '../database/connection.js';
import type { Schema } from '../database/read-schema.js';

/** What is known of a database that Django made. */
export interface Django {
  /** The labels of its apps, the longest first. */
  readonly apps: readonly string[];
  /** The words of each model's name, by the name in lower case: `orderline` has `order` and `line`. */
  readonly words: ReadonlyMap<string, string[]>;
  readonly user: Table | undefined;
  /** DRF's table of tokens. */
  readonly token: Table | undefined;
}

/** The different values in a column of one of Django's own tables. None if it cannot be read. */
async function valuesOf({ runner, dataSource }: Connection, schema: Schema, table: string, column: string) {
  if (!schema.originals.get(table)?.findColumnByName(column)) return [];
  const path = [schema.name ?? [], table].flat().map((name) => dataSource.driver.escape(name));
  const rows = (await runner.query(`SELECT DISTINCT ${column} AS text FROM ${path.join('.')}`)) as { text: string }[];
  return rows.map(({ text }) => text).sort();
}

/** A table's name runs the words together. The permission "Can add order line" keeps them apart. */
async function readWords(connection: Connection, schema: Schema): Promise<Map<string, string[]>> {
  const names = await valuesOf(connection, schema, 'auth_permission', 'name');
  const models = names.flatMap((name) => /^Can add (.+)/.exec(name)?.[1] ?? []).map(wordsOf);
  return new Map(models.map((words) => [words.join(''), words]));
}

/** Apps without migrations are recorded nowhere, so a first word that several tables share counts as a label too. */
async function readApps(connection: Connection, schema: Schema): Promise<string[]> {
  const labels = new Set([
    'auth',
    'authtoken',
    ...(await valuesOf(connection, schema, 'django_migrations', 'app')),
    ...(await valuesOf(connection, schema, 'django_content_type', 'app_label')),
  ]);
  const firstWords = schema.tables.flatMap(({ name }) => /^([^_]+)_./.exec(name)?.[1] ?? []);
  for (const [index, word] of firstWords.entries()) if (firstWords.indexOf(word) < index) labels.add(word);
  return [...labels].sort((a, b) => b.length - a.length);
}

/** Undefined unless the database has Django's own tables. */
export async function findDjango(connection: Connection, schema: Schema): Promise<Django | undefined> {
  if (!schema.listed.some(({ name }) => /^(django_(migrations|content_type)|authtoken_token)$/.test(name))) return;
  const named = (name: string | undefined) => schema.tables.find((table) => table.name === name);
  const has = (table: Table | undefined, ...names: string[]) => names.every((name) => table?.findColumnByName(name));
  const token = named('authtoken_token');
  const user =
    named(token?.foreignKeys[0]?.referencedTableName) ??
    named('auth_user') ??
    schema.tables.find((table) => has(table, 'password', 'last_login'));
  const isStandard = user && token?.columns.length === 3 && has(token, 'key', 'created', 'user_id');
  const [apps, words] = [await readApps(connection, schema), await readWords(connection, schema)];
  return { apps, words, user, token: isStandard ? token : undefined };
}

/** The table `shop_orderline` is of the app `shop`, and of the model `order line`. */
export function splitName(name: string, { apps, words }: Django): { app: string[]; model: string[] } {
  const app = apps.find((label) => name.startsWith(`${label}_`) && name.length > label.length + 1);
  const model = app ? name.slice(app.length + 1) : name;
  return { app: wordsOf(app ?? ''), model: words.get(model) ?? wordsOf(model) };
}

/** Whether the table says who may do what, so that only staff should see it. */
export function isAccessTable(table: Table, django: Django | undefined): boolean {
  return !!django && (table === django.user || /^auth_(group|permission)$/.test(table.name));
}
