import { pbkdf2, scrypt, type ScryptOptions } from 'node:crypto';
import { promisify } from 'node:util';
import { currentRuntime } from '../core/current-runtime.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { randomText, sameSecret } from './secrets.js';
import { authenticationSettings } from './settings.js';

export interface PasswordOptions {
  /** By default, the `passwordIterations` setting. */
  iterations?: number;
  /** By default, 22 random characters. */
  salt?: string;
}

const PBKDF2 = /^pbkdf2_(sha256|sha1)\$([1-9]\d{0,8})\$([^$]+)\$([^$]+)$/;
const SCRYPT = /^scrypt\$(\d+)\$([^$]+)\$(\d+)\$(\d+)\$([^$]+)$/;
const SCRYPT_MAX_MEMORY = 1024 ** 3;

const runPbkdf2 = promisify(pbkdf2);
const runScrypt = promisify<string, string, number, ScryptOptions, Buffer>(scrypt);

async function derive(password: string, salt: string, iterations: number, digest = 'sha256'): Promise<string> {
  return (await runPbkdf2(password, salt, iterations, digest === 'sha1' ? 20 : 32, digest)).toString('base64');
}

async function matchesScrypt(password: string, [, N, salt = '', r, p, hash = '']: string[]): Promise<boolean> {
  const options = { N: Number(N), r: Number(r), p: Number(p), maxmem: SCRYPT_MAX_MEMORY };
  try {
    return sameSecret((await runScrypt(password, salt, 64, options)).toString('base64'), hash);
  } catch (error) {
    // Parameters that scrypt refuses mean a damaged hash, which matches nothing.
    if ((error as NodeJS.ErrnoException).code === 'ERR_CRYPTO_INVALID_SCRYPT_PARAMS') return false;
    throw error;
  }
}

const configuredIterations = () => authenticationSettings.of(currentRuntime()).passwordIterations;

/** Hashes a password for storing, in Django's format. `null` gives a value that no password matches. */
export async function makePassword(password: string | null, options: PasswordOptions = {}): Promise<string> {
  if (password === null) return `!${randomText(40)}`;
  const { iterations = configuredIterations(), salt = randomText(22) } = options;
  if (typeof password !== 'string') throw new ImproperlyConfigured('makePassword() takes a string, or null for none.');
  if (!salt || salt.includes('$')) throw new ImproperlyConfigured('makePassword() needs a salt without $ in it.');
  return `pbkdf2_sha256$${iterations}$${salt}$${await derive(password, salt, iterations)}`;
}

/** Whether a hash is a PBKDF2 one that is weaker than a new one would be. */
export function isOutdated(encoded: string, iterations: number): boolean {
  const [, digest, rounds] = PBKDF2.exec(encoded) ?? [];
  return digest === 'sha1' || Number(rounds) < iterations;
}

/**
 * Whether a password matches one of Django's PBKDF2 or scrypt hashes. A refusal costs a full hash even if the stored
 * one is missing, unusable or cheaper, so that timing does not tell which accounts exist.
 */
export async function checkPassword(
  password: string,
  encoded: string | null | undefined,
  { iterations = configuredIterations() }: Pick<PasswordOptions, 'iterations'> = {},
): Promise<boolean> {
  if (typeof password !== 'string') return false;
  const scrypted = SCRYPT.exec(encoded ?? '');
  if (scrypted) return matchesScrypt(password, scrypted);
  const [, digest, rounds = 0, salt = 'none', hash] = PBKDF2.exec(encoded ?? '') ?? [];
  if (hash && sameSecret(await derive(password, salt, Number(rounds), digest), hash)) return true;
  if (iterations > Number(rounds)) await derive(password, salt, iterations - Number(rounds));
  return false;
}
