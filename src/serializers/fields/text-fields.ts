import { isIPv4 } from 'node:net';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { FieldDescription } from '../base/field-description.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { isEmailAddress, isIPAddress, isWebUrl, normalizeIPv6 } from './addresses.js';
import { CharField, type CharFieldOptions } from './char-field.js';
import { builtInField } from './field-decorator.js';

export class EmailFieldClass extends CharField {
  static override defaultErrorMessages: ErrorMessages = messages.email;

  override describeField(): FieldDescription {
    return { ...super.describeField(), type: 'email', format: 'email' };
  }

  /** @internal */
  protected override checkFormat(text: string): string | undefined {
    return isEmailAddress(text) ? undefined : 'invalid';
  }
}

/** An email address. */
export const EmailField = builtInField(EmailFieldClass, { scalar: true });
export type EmailField = EmailFieldClass;

export class URLFieldClass extends CharField {
  static override defaultErrorMessages: ErrorMessages = messages.url;

  override describeField(): FieldDescription {
    return { ...super.describeField(), type: 'url', format: 'uri' };
  }

  /** @internal */
  protected override checkFormat(text: string): string | undefined {
    return isWebUrl(text) ? undefined : 'invalid';
  }
}

/** An absolute http, https, ftp or ftps URL. */
export const URLField = builtInField(URLFieldClass, { scalar: true });
export type URLField = URLFieldClass;

export interface RegexFieldOptions extends CharFieldOptions {
  /** It may match anywhere in the text: anchor it with `^` and `$`. */
  regex: RegExp | string;
}

export class RegexFieldClass extends CharField {
  static override defaultErrorMessages: ErrorMessages = messages.regex;
  regex: RegExp;

  /** Takes the pattern as the `regex` option, or before the options as DRF does. */
  constructor(given: RegexFieldOptions | RegExp | string, others?: CharFieldOptions) {
    const options = typeof given === 'object' && 'regex' in given ? given : { ...others, regex: given };
    super(options);
    if (!options.regex) throw new ImproperlyConfigured('A RegexField needs the regex option.');
    this.regex = new RegExp(options.regex);
  }

  override describeField(): FieldDescription {
    return { ...super.describeField(), type: 'regex', pattern: this.regex.ignoreCase ? undefined : this.regex.source };
  }

  /** @internal `test()` would remember its position in a pattern with the `g` flag. */
  protected override checkFormat(text: string): string | undefined {
    return text.search(this.regex) < 0 ? 'invalid' : undefined;
  }
}

/** Text that matches a pattern. */
export const RegexField = builtInField(RegexFieldClass, { scalar: true });
export type RegexField = RegexFieldClass;

export interface SlugFieldOptions extends CharFieldOptions {
  /** Accepts the letters and digits of every script. */
  allowUnicode?: boolean;
}

const SLUG = /^[-a-zA-Z0-9_]+$/;
const NOT_IN_UNICODE_SLUG = /[^-_\p{L}\p{N}]/u;

export class SlugFieldClass extends CharField {
  static override defaultErrorMessages: ErrorMessages = messages.slug;
  allowUnicode: boolean;

  constructor(options: SlugFieldOptions = {}) {
    super(options);
    this.allowUnicode = options.allowUnicode ?? false;
  }

  override describeField(): FieldDescription {
    return { ...super.describeField(), type: 'slug', pattern: this.allowUnicode ? undefined : SLUG.source };
  }

  /** @internal */
  protected override checkFormat(text: string): string | undefined {
    if (this.allowUnicode) return NOT_IN_UNICODE_SLUG.test(text) ? 'invalid_unicode' : undefined;
    return SLUG.test(text) ? undefined : 'invalid';
  }
}

/** Letters, digits, underscores and hyphens. */
export const SlugField = builtInField(SlugFieldClass, { scalar: true });
export type SlugField = SlugFieldClass;

export interface IPAddressFieldOptions extends CharFieldOptions {
  protocol?: 'both' | 'IPv4' | 'IPv6' | 'ipv4' | 'ipv6';
}

export class IPAddressFieldClass extends CharField {
  static override defaultErrorMessages: ErrorMessages = messages.ip;
  protocol: 'both' | 'ipv4' | 'ipv6';

  constructor(options: IPAddressFieldOptions = {}) {
    super(options);
    this.protocol = (options.protocol ?? 'both').toLowerCase() as 'both' | 'ipv4' | 'ipv6';
    if (!['both', 'ipv4', 'ipv6'].includes(this.protocol)) {
      throw new ImproperlyConfigured("Set an IPAddressField's protocol to 'both', 'IPv4' or 'IPv6'.");
    }
  }

  override toInternalValue(data: unknown): string {
    if (typeof data !== 'string') this.fail('invalid');
    if (this.protocol === 'ipv4' || !data.includes(':')) return super.toInternalValue(data);
    const address = normalizeIPv6(data) ?? this.fail('invalid');
    return this.protocol === 'both' && address.includes('.') ? address.slice('::ffff:'.length) : address;
  }

  override describeField(): FieldDescription {
    return { ...super.describeField(), format: this.protocol === 'both' ? undefined : this.protocol };
  }

  /** @internal */
  protected override checkFormat(text: string): string | undefined {
    if (this.protocol === 'both') return isIPAddress(text) ? undefined : 'invalid';
    const valid = this.protocol === 'ipv4' ? isIPv4(text) : normalizeIPv6(text);
    return valid ? undefined : `invalid_${this.protocol}`;
  }
}

/** An IPv4 or IPv6 address. Its value is the address in its shortest form. */
export const IPAddressField = builtInField(IPAddressFieldClass, { scalar: true });
export type IPAddressField = IPAddressFieldClass;
