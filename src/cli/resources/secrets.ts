import type { ColumnKind } from '../../orm/values/column-kind.js';
import { wordsOf } from '../code/names.js';

const PASSWORD = /password|passwd|passphrase|passcode|\b(pwd?|pass)\b|密码|密碼|口令|パスワード/;
const SECRET = new RegExp(
  'secret(?!ar)|tokens?\\b|credential|\\b(salt|t?otp|pin|cvv|cvc|ssn|jwt|hashed|encrypted)\\b|密钥|密鑰|令牌|' +
    '(api|private|access|auth|session|signing|encryption|license|activation) ?keys?\\b|\\bkey (hash|digest)|' +
    '(recovery|backup|reset|verification|confirmation|activation|auth|security|mfa|2 ?fa|factor) (codes?|hash|digest)\\b|' +
    '\\b(rt|refresh) hash|card number',
);

const CREDENTIALS =
  /(token|secret|password|credential|(api|access) ?key|password ?reset|\bt?otp( ?device)?|email ?confirmation)s?( entity)?$/;

const spaced = (name: string) => wordsOf(name).join(' ');

/** Whether a column's name says that its values must not be shown. A flag, a time or a count gives nothing away. */
export function isSecret(name: string, kind: ColumnKind): boolean {
  if (/^(boolean|date|datetime|time|duration|enum|float|decimal)$/.test(kind)) return false;
  const words = spaced(name);
  if (/^(integer|bigint)$/.test(kind) && /\b(count|attempts|length|tokens|id|version)\b/.test(words)) return false;
  return PASSWORD.test(words) || SECRET.test(words);
}

export const isPassword = (name: string, kind: ColumnKind) => isSecret(name, kind) && PASSWORD.test(spaced(name));

/** Whether an entity's name says that each row is a credential, whatever its columns are called. */
export function holdsCredentials(name: string): boolean {
  return CREDENTIALS.test(spaced(name));
}

/** Whether the rows are sign-ins, whose keys are in cookies. A conference's sessions do not expire. */
export function holdsSessions(name: string, columns: readonly string[]): boolean {
  return /sessions?( entity)?$/.test(spaced(name)) && columns.some((column) => /expir/i.test(column));
}

/** Whether an entity's name says that its rows decide who may do what. */
export function holdsRights(name: string): boolean {
  return /^((user|account|group|role|auth) ?)?(role|permission)s?( entity)?$/.test(spaced(name));
}

/** Whether writing the field would give a user more rights. The `role` of an actor or a message gives none. */
export function grantsRights(entity: string, name: string, kind: ColumnKind | undefined): boolean {
  const words = spaced(name);
  if (/^(is )?((super ?)?admin|staff|super ?user)$/.test(words)) return kind === 'boolean' || kind === 'integer';
  const isAccount = /\b(user|account|member|membership)s?( entity)?$/.test(spaced(entity));
  return isAccount && /^(user )?(role|permission|scope)s?( id)?$/.test(words);
}
