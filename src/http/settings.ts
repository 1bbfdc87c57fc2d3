import proxyAddr from 'proxy-addr';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from './request.js';

export interface HttpSettings {
  /** The most bytes in a body, also after decompression. Uploaded files do not count. */
  dataUploadMaxMemorySize: number;
  /** The most fields in a form, and the most parameters in a query. */
  dataUploadMaxNumberFields: number;
  /** The most files in one request. */
  dataUploadMaxNumberFiles: number;
  /** The most bytes in one uploaded file. */
  fileUploadMaxSize: number;
  /** How many bytes of one request's files stay in memory. The rest go to temporary files. */
  fileUploadMaxMemorySize: number;
  /** The folder for temporary files. By default the system's. */
  fileUploadTempDir: string | undefined;
  /** How deep the lists and objects of a JSON body may nest. */
  maxJsonDepth: number;
  /** The most lists and objects in a JSON body. By default 250,000, and more in step with a higher limit on its bytes. */
  maxJsonContainers?: number | undefined;
  /** The most bytes of white space that indentation adds to a JSON answer. */
  maxJsonIndentation?: number;
  /** The hosts that views answer for and build links from. `.example.com` covers subdomains. By default, any. */
  allowedHosts: readonly string[] | undefined;
  /** The proxies whose `X-Forwarded-…` headers count: addresses, subnets and `'loopback'`, or a number of hops. */
  trustedProxies: readonly string[] | number;
  /** Chooses among `languages` in place of `Accept-Language`. It is asked before authentication, and again once there is a user. */
  languageResolver?: (request: DrfRequest) => MaybePromise<string | undefined | null>;
  /** The query parameter that chooses a renderer, or `null` for none. */
  urlFormatOverride: string | null;
  /** Whether JSON holds non-ASCII characters as they are, rather than as `\u` escapes. */
  unicodeJson: boolean;
  /** Whether JSON leaves out the space after `,` and `:`. */
  compactJson: boolean;
}

const MEBIBYTE = 1024 * 1024;

const LIMITS = {
  dataUploadMaxMemorySize: 2.5 * MEBIBYTE,
  dataUploadMaxNumberFields: 1000,
  dataUploadMaxNumberFiles: 100,
  fileUploadMaxSize: 100 * MEBIBYTE,
  fileUploadMaxMemorySize: 2.5 * MEBIBYTE,
  maxJsonDepth: 64,
  maxJsonContainers: undefined,
  maxJsonIndentation: 16 * MEBIBYTE,
};

/** An app that takes larger bodies gets room for more lists and objects in them. */
export function defaultJsonContainers({ dataUploadMaxMemorySize }: HttpSettings): number {
  return Math.floor(250_000 * Math.max(1, dataUploadMaxMemorySize / LIMITS.dataUploadMaxMemorySize));
}

function checkLimits(settings: HttpSettings): void {
  for (const name of Object.keys(LIMITS) as (keyof typeof LIMITS)[]) {
    const value = settings[name];
    if (value !== undefined && value !== Infinity && !(Number.isInteger(value) && value >= 0)) {
      throw new ImproperlyConfigured(`DrfModule: set ${name} to a whole number, or to Infinity for no limit.`);
    }
  }
}

function checkHosts({ allowedHosts }: HttpSettings): void {
  if (allowedHosts === undefined) return;
  const isPattern = (host: unknown) => typeof host === 'string' && /^(\*|[\w.-]+|\[[\da-f:.]+\])$/i.test(host);
  if (!Array.isArray(allowedHosts) || !allowedHosts.every(isPattern)) {
    throw new ImproperlyConfigured(
      "DrfModule: set allowedHosts to a list of names with no scheme or port, like ['example.com', '.example.org'].",
    );
  }
}

function checkProxies({ trustedProxies }: HttpSettings): void {
  if (typeof trustedProxies === 'number' && Number.isInteger(trustedProxies) && trustedProxies >= 0) return;
  try {
    proxyAddr.compile([...(trustedProxies as string[])]);
  } catch (cause) {
    throw new ImproperlyConfigured(
      "DrfModule: set trustedProxies to a list like ['loopback', '10.0.0.0/8'], or to the number of proxies.",
      { cause },
    );
  }
}

export const httpSettings = defineSettings<HttpSettings & { maxJsonIndentation: number }>(
  {
    ...LIMITS,
    fileUploadTempDir: undefined,
    allowedHosts: undefined,
    trustedProxies: 0,
    languageResolver: undefined,
    urlFormatOverride: 'format',
    unicodeJson: true,
    compactJson: true,
  },
  (settings) => {
    checkLimits(settings);
    checkHosts(settings);
    checkProxies(settings);
  },
);

/** The key under which a form sends its CSRF token. */
export const CSRF_FIELD = 'csrfmiddlewaretoken';
