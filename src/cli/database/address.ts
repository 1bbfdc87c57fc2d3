import { existsSync, statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { resolve } from 'node:path';
import { unescape } from 'node:querystring';
import { Failure } from '../failure.js';
import type { Project } from '../project.js';

export type DatabaseType = 'postgres' | 'mysql' | 'mariadb' | 'better-sqlite3';

export const DRIVERS: Record<DatabaseType, string> = {
  postgres: 'pg',
  mysql: 'mysql2',
  mariadb: 'mysql2',
  'better-sqlite3': 'better-sqlite3',
};

export interface Address {
  type: DatabaseType;
  /** The whole URL, or a file's absolute path. Only the driver may see it. */
  target: string;
  /** The same without secrets, for messages and for the written settings. */
  shown: string;
  /** Whether `shown` lacks something that connecting needs. */
  hasSecret: boolean;
}

const SCHEMES = new Map<string, DatabaseType>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mariadb'],
]);

const HARMLESS_PARAMETERS =
  /^((host|port|user|sslmode|sslrootcert|charset|application_name|socketPath|allowPublicKeyRetrieval)=|ssl=(?!.*(key|pass|pfx)))/s;
const FORMS = 'Give postgres://user@host/database, mysql://user@host/database, or the path of a SQLite file.';

/** TypeORM does not decode the database's name. */
function textOf({ href, pathname, search }: URL): string {
  return href.slice(0, -(pathname + search).length) + unescape(pathname) + search;
}

/** The databases' own clients sign in as the system's user. pg does so only if a variable names one, and mysql2 never. */
function usualUser(type: DatabaseType): string {
  if (type === 'postgres' && (process.env.PGUSER || process.env.USER)) return '';
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no name.
    return '';
  }
}

function serverAddress(type: DatabaseType, text: string): Address {
  const url = URL.canParse(text) ? new URL(text.replace(/[?#]$/, '')) : undefined;
  // With a bare / ? or # in a password, its start would be taken for the host and the port.
  if (!url || url.hash || (url.pathname + url.search).includes('@') || /%(?![\da-f]{2})/i.test(text)) {
    throw new Failure(`The URL cannot be read. ${FORMS} Write @ / ? # % in a password as %40 %2F %3F %23 %25.`);
  }
  if (url.pathname.length < 2) throw new Failure(`The URL names no database. ${FORMS}`);
  if (!url.username && !url.searchParams.has('user')) url.username = usualUser(type);
  const secrets = [...url.searchParams].filter(([name, value]) => !HARMLESS_PARAMETERS.test(`${name}=${value}`));
  const hasSecret = url.password !== '' || secrets.length > 0;
  const target = textOf(url);
  url.password = '';
  for (const [name] of secrets) url.searchParams.delete(name);
  return { type, target, shown: textOf(url), hasSecret };
}

function fileAddress(path: string, project: Project): Address {
  const target = resolve(project.cwd, path);
  if (!statSync(target, { throwIfNoEntry: false })?.isFile()) {
    // What is no file may be a misspelt URL, with a password anywhere in it.
    throw new Failure(`${/[@=]/.test(path) ? 'That is no URL and no file' : `There is no file ${path}`}. ${FORMS}`);
  }
  return { type: 'better-sqlite3', target, shown: project.show(target), hasSecret: false };
}

export function parseAddress(text: string, project: Project): Address {
  const file = /^(?:sqlite3?|file):(?:\/\/)?(.*)$/is.exec(text)?.[1];
  const scheme = /^([a-z][\w+.-]+):\/\//i.exec(text)?.[1];
  // In Django's and SQLAlchemy's URLs, a path after three slashes is relative.
  const isRelative = /^sqlite3?:\/{3}[^/]/i.test(text) && !existsSync(file ?? '');
  if (isRelative && existsSync(resolve(project.cwd, `.${file}`))) return fileAddress(`.${file}`, project);
  if (file !== undefined || !scheme) return fileAddress(file ?? text, project);
  const type = SCHEMES.get(scheme.toLowerCase());
  if (!type) throw new Failure(`${scheme}:// is not a supported database. ${FORMS}`);
  return serverAddress(type, text);
}
