import { createPrivateKey, createPublicKey, createSecretKey, KeyObject } from 'node:crypto';
import { Logger } from '@nestjs/common';
import { createRemoteJWKSet, errors, type JWTVerifyGetKey } from 'jose';
import type { Runtime } from '../core/runtime.js';
import { reportMistake } from '../core/strict-checks.js';
import { jwtSettings, misconfigured } from './settings.js';

type GivenKey = string | Uint8Array | KeyObject;

interface Keys {
  /** Missing in an app that only checks the tokens of another. */
  signing: KeyObject | undefined;
  verifying: JWTVerifyGetKey;
}

const HMAC = /^HS(256|384|512)$/;
const KEY_PAIR = /^([RPE]S(256|384|512)|EdDSA)$/;
const CURVES: Readonly<Record<string, string>> = { ES256: 'prime256v1', ES384: 'secp384r1', ES512: 'secp521r1' };
const LEAST_SECRET_BYTES = 32;
const LEAST_RSA_BITS = 2048;

function secretKeys(runtime: Runtime): Keys {
  const { signingKey, verifyingKey, jwkUrl, algorithm } = jwtSettings(runtime);
  const forPairs = `does not go with the algorithm ${algorithm}. Set algorithm to the key pair's, such as 'RS256'.`;
  if (verifyingKey || jwkUrl) throw misconfigured(`${jwkUrl ? 'jwkUrl' : 'verifyingKey'} ${forPairs}`);
  if (!signingKey) throw misconfigured('set signingKey to a long random secret. There is no default.');
  const key = signingKey instanceof KeyObject ? signingKey : createSecretKey(Buffer.from(signingKey));
  // With a public key as the secret, anyone could sign.
  if (key.type !== 'secret' || key.export().includes('-----BEGIN ')) throw misconfigured(`signingKey ${forPairs}`);
  if (key.export().length < LEAST_SECRET_BYTES) {
    const advice = `signingKey is short enough to guess. Use ${LEAST_SECRET_BYTES} random bytes or more.`;
    reportMistake(runtime, misconfigured(advice).message);
  }
  return { signing: key, verifying: () => key };
}

function fits({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject, algorithm: string): boolean {
  if (algorithm === 'EdDSA') return type === 'ed25519';
  if (algorithm in CURVES) return details?.namedCurve === CURVES[algorithm];
  return type === 'rsa' && (details?.modulusLength ?? 0) >= LEAST_RSA_BITS;
}

function readKey(given: GivenKey, type: 'private' | 'public', algorithm: string): KeyObject {
  const unfit = (cause?: unknown) =>
    misconfigured(`${type === 'private' ? 'signingKey' : 'verifyingKey'} is no ${type} key for ${algorithm}.`, cause);
  let key: KeyObject;
  try {
    const create = type === 'private' ? createPrivateKey : createPublicKey;
    key = given instanceof KeyObject ? given : create(Buffer.from(given));
  } catch (error) {
    throw unfit(error);
  }
  if (key.type !== type || !fits(key, algorithm)) throw unfit();
  return key;
}

function remoteKeys(runtime: Runtime, address: string): JWTVerifyGetKey {
  if (!/^https?:/.test(address) || !URL.canParse(address)) throw misconfigured('set jwkUrl to an https:// address.');
  const url = new URL(address);
  if (url.protocol === 'http:' && !['localhost', '127.0.0.1', '[::1]'].includes(url.hostname)) {
    reportMistake(runtime, misconfigured('keys from an http:// jwkUrl can be replaced on the way. Use https.').message);
  }
  const keys = createRemoteJWKSet(url);
  return (header, token) =>
    keys(header, token).catch((error: unknown) => {
      const isTokensFault =
        error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys;
      if (!isTokensFault) new Logger('JWT').warn(`The keys at ${url.origin} cannot be read: ${String(error)}`);
      throw error;
    });
}

function pairKeys(runtime: Runtime): Keys {
  const { signingKey, verifyingKey, jwkUrl, algorithm } = jwtSettings(runtime);
  const signing = signingKey ? readKey(signingKey, 'private', algorithm) : undefined;
  if (jwkUrl) return { signing, verifying: remoteKeys(runtime, jwkUrl) };
  const own = signing && createPublicKey(signing);
  const verifying = verifyingKey ? readKey(verifyingKey, 'public', algorithm) : own;
  if (!verifying) throw misconfigured('set signingKey, verifyingKey or jwkUrl.');
  if (own && !own.equals(verifying)) throw misconfigured('signingKey and verifyingKey are not one pair.');
  return { signing, verifying: () => verifying };
}

function readKeys(runtime: Runtime): Keys {
  const { algorithm } = jwtSettings(runtime);
  if (HMAC.test(algorithm)) return secretKeys(runtime);
  if (KEY_PAIR.test(algorithm)) return pairKeys(runtime);
  throw misconfigured(`the algorithm '${algorithm}' is unknown. Use one like HS256, RS256, PS256, ES256 or EdDSA.`);
}

export function verifyingKeyOf(runtime: Runtime): JWTVerifyGetKey {
  return runtime.shared(readKeys).verifying;
}

export function signingKeyOf(runtime: Runtime): KeyObject {
  const { signing } = runtime.shared(readKeys);
  if (!signing) throw misconfigured('set signingKey, since this app issues tokens.');
  return signing;
}
