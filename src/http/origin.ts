import type { IncomingMessage } from 'node:http';
import type { TLSSocket } from 'node:tls';
import proxyAddr from 'proxy-addr';
import type { Runtime } from '../core/runtime.js';
import { translate } from '../core/translate.js';
import { ParseError } from './exceptions.js';
import { httpSettings } from './settings.js';

type Trust = (address: string, hop: number) => boolean;

const HOST = /^([\w.-]+|\[[\da-f]*:[\da-f.:]+\])(?::\d{1,5})?$/i;

function compileTrust(runtime: Runtime): Trust | null {
  const { trustedProxies } = httpSettings.of(runtime);
  if (typeof trustedProxies !== 'number') return proxyAddr.compile([...trustedProxies]);
  return trustedProxies > 0 ? (_address, hop) => hop < trustedProxies : null;
}

/** What the outermost trusted proxy wrote in a header. Values to the left of it are the client's own. */
function forwarded(runtime: Runtime, message: IncomingMessage, name: string): string | undefined {
  const trust = runtime.shared(compileTrust);
  const header = trust && message.headers[name];
  if (!trust || !header || !trust(message.socket.remoteAddress ?? '', 0)) return undefined;
  const values = String(header).split(',');
  const proxies = Math.max(1, proxyAddr.all(message, trust).length - 1);
  return values[Math.max(0, values.length - proxies)]?.trim();
}

/** The nearest address that is not a trusted proxy's. */
export function clientAddress(runtime: Runtime, message: IncomingMessage): string {
  const trust = runtime.shared(compileTrust);
  const address = (trust ? proxyAddr(message, trust) : message.socket.remoteAddress) ?? '';
  // Some proxies add the client's port, which differs for each connection.
  const bare = /^(?:\[(.+)\]|([\d.]+))(?::\d+)?$/.exec(address);
  return (bare?.[1] ?? bare?.[2] ?? address).replace(/^::ffff:(?=\d+\.)/i, '');
}

export function schemeOf(runtime: Runtime, message: IncomingMessage): 'http' | 'https' {
  const scheme = forwarded(runtime, message, 'x-forwarded-proto')?.toLowerCase();
  if (scheme === 'http' || scheme === 'https') return scheme;
  return (message.socket as Partial<TLSSocket>).encrypted ? 'https' : 'http';
}

/** Whether a lower-case host is the pattern's, or lies under a pattern that starts with a dot. */
export function matchesDomain(host: string, pattern: string): boolean {
  const domain = pattern.toLowerCase();
  return host === domain || (domain.startsWith('.') && (host.endsWith(domain) || host === domain.slice(1)));
}

function ownAddress({ socket: { localAddress = 'localhost', localPort } }: IncomingMessage): string {
  return `${localAddress.includes(':') ? `[${localAddress}]` : localAddress}${localPort ? `:${localPort}` : ''}`;
}

/** The host that the client asked for, with its port. Throws a 400 for one that is malformed or not allowed. */
export function hostOf(runtime: Runtime, message: IncomingMessage): string {
  const { headers } = message;
  const host =
    forwarded(runtime, message, 'x-forwarded-host') ||
    headers.host ||
    (headers[':authority'] as string | undefined) ||
    ownAddress(message);
  const { allowedHosts } = httpSettings.of(runtime);
  if (!HOST.test(host)) throw new ParseError(translate(runtime, 'The Host header is malformed.'), 'invalid_host');
  if (allowedHosts) {
    const name = host.toLowerCase().replace(/\.?(:\d+)?$/, '');
    if (!allowedHosts.some((pattern) => pattern === '*' || matchesDomain(name, pattern))) {
      throw new ParseError(translate(runtime, 'The host "{host}" is not allowed.', { host }), 'disallowed_host');
    }
  }
  return host;
}
