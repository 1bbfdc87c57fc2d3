import { isIPv4, isIPv6 } from 'node:net';
import { characterCount } from '../support/values.js';

const MAX_IPV6_LENGTH = 39;
const MAX_EMAIL_LENGTH = 320;
const MAX_URL_LENGTH = 2048;
const MAX_HOST_LENGTH = 253;

/** The shortest spelling of an IPv6 address, without its zone. One that maps an IPv4 address ends in dotted form. */
export function normalizeIPv6(text: string): string | undefined {
  if (text.length > MAX_IPV6_LENGTH) return undefined;
  const address = text.replace(/%[^%/]+$/, '');
  if (address.includes('%') || !isIPv6(address)) return undefined;
  const shortest = new URL(`http://[${address}]`).hostname.slice(1, -1);
  const mapped = /^::ffff:(\w+):(\w+)$/.exec(shortest);
  if (!mapped) return shortest;
  const bytes = mapped.slice(1).flatMap((group) => [parseInt(group, 16) >> 8, parseInt(group, 16) & 255]);
  return `::ffff:${bytes.join('.')}`;
}

export function isIPAddress(text: string): boolean {
  return isIPv4(text) || normalizeIPv6(text) !== undefined;
}

const LABEL = /^(?!-)[a-z0-9\u00a1-\uffff-]{1,63}(?<!-)$/iu;
const TOP_LABEL = /^(?!-)(?:[a-z\u00a1-\uffff-]{2,63}|xn--[a-z0-9]{1,59})(?<!-)$/iu;

/** Checked label by label, so that the time is linear. */
function isDomain(text: string): boolean {
  const labels = text.split('.');
  return labels.length > 1 && TOP_LABEL.test(labels.pop() as string) && labels.every((label) => LABEL.test(label));
}

const ATOM = /^[\w!#$%&'*+/=?^`{|}~-]+$/;
const QUOTED = /^"(?:[^\0\t\n\r "\\\x80-\uffff]|\\[^\0\n\r\x80-\uffff])*"$/;

/** The addresses that Django accepts. */
export function isEmailAddress(text: string): boolean {
  const at = text.lastIndexOf('@');
  if (at < 0 || characterCount(text) > MAX_EMAIL_LENGTH) return false;
  const [user, domain] = [text.slice(0, at), text.slice(at + 1)];
  if (!QUOTED.test(user) && !user.split('.').every((atom) => ATOM.test(atom))) return false;
  const literal = /^\[([\da-f:.]+)\]$/i.exec(domain)?.[1];
  return literal ? isIPAddress(literal) : domain === 'localhost' || isDomain(domain);
}

const AUTHORITY = /^(?:[^:@[\]]+(?::[^:@[\]]*)?@)?(?:\[([\da-f:.]+)\]|([^:@[\]]+))(?::\d{1,5})?$/i;

/** The http, https, ftp and ftps URLs that Django accepts. */
export function isWebUrl(text: string): boolean {
  if (characterCount(text) > MAX_URL_LENGTH || /[\s\x85]/.test(text)) return false;
  const authority = /^(?:http|ftp)s?:\/\/([^/?#]*)/i.exec(text)?.[1] ?? '';
  const [, ipv6, host] = AUTHORITY.exec(authority) ?? [];
  if (ipv6) return normalizeIPv6(ipv6) !== undefined;
  // A character such as U+2100 becomes a delimiter when a client normalises the host.
  const disguised = /[/?#@:]/.test(authority.replace(/[@:]/g, '').normalize('NFKC'));
  if (!host || host.length > MAX_HOST_LENGTH || disguised) return false;
  return host.toLowerCase() === 'localhost' || isIPv4(host) || isDomain(host.replace(/\.$/, ''));
}
