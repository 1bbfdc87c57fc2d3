import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { translate } from '../core/translate.js';
import type { DrfRequest } from '../http/request.js';
import { TooMuchData } from '../http/too-much-data.js';
import { paginationSettings } from './settings.js';

/** More rows than any table has, and small enough that sums of such numbers stay exact. */
const CEILING = 2 ** 50;

const TOO_MANY_ROWS = 'This page would have more than the limit of {limit} results. Ask for fewer.';

const WHOLE_NUMBER = /^\+?\d+(?:_\d+)*$/;

/** Reads a number of zero or more, in the spellings that DRF takes. Anything else gives `undefined`. */
export function parseWholeNumber(text: string | undefined): number | undefined {
  const digits = text?.trim();
  return digits && WHOLE_NUMBER.test(digits) ? Math.min(Number(digits.replaceAll('_', '')), CEILING) : undefined;
}

/** The size that the client asks for, within `max`. Otherwise the paginator's own, or else the `pageSize` setting. */
export function choosePageSize(
  request: DrfRequest,
  parameter: string | undefined,
  own: number | null | undefined,
  max: number | undefined,
): number | undefined {
  const asked = parameter ? parseWholeNumber(request.queryParams.get(parameter)) : undefined;
  if (asked) return max ? Math.min(asked, max) : asked;
  return own === undefined ? paginationSettings.of(request.runtime).pageSize : (own ?? undefined);
}

/** How a paginator's sizes are set, as `choosePageSize()` takes them. */
export type PageSizing = [parameter: string | undefined, own: number | null | undefined, max: number | undefined];

/**
 * Reads a page, unless the client has asked for more rows than `maxPageRows` and there are that many. A huge size is a
 * common way to ask for all of a short list, so the size alone is no fault.
 */
export async function readWithinLimit<Page extends { readonly hasMore: boolean }>(
  request: DrfRequest,
  size: number,
  [parameter, own, max]: PageSizing,
  read: (size: number) => Promise<Page>,
): Promise<Page> {
  const { maxPageRows, pageSize } = paginationSettings.of(request.runtime);
  // A list that is not split by default gives every row to whoever asks for no size.
  const limit = Math.max(maxPageRows, (own === undefined ? pageSize : own) ?? Infinity);
  if (size <= limit || max || !parameter || size !== parseWholeNumber(request.queryParams.get(parameter))) {
    return read(size);
  }
  const page = await read(limit);
  if (page.hasMore) throw new TooMuchData({ [parameter]: [translate(request.runtime, TOO_MANY_ROWS, { limit })] });
  return page;
}

/** Stops start-up if one of a paginator's sizes is no number of rows. */
export function checkSizes(paginator: object, sizes: Record<string, number | null | undefined>): void {
  for (const [name, size] of Object.entries(sizes)) {
    if (size != null && (!Number.isInteger(size) || size < 1)) {
      throw new ImproperlyConfigured(`${paginator.constructor.name}: set ${name} to a whole number above 0.`);
    }
  }
}
