import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { DrfRequest } from '../http/request.js';
import { paginationSettings } from './settings.js';

/** More rows than any table has, and small enough that sums of such numbers stay exact. */
const CEILING = 2 ** 50;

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

/** Stops start-up if one of a paginator's sizes is no number of rows. */
export function checkSizes(paginator: object, sizes: Record<string, number | null | undefined>): void {
  for (const [name, size] of Object.entries(sizes)) {
    if (size != null && (!Number.isInteger(size) || size < 1)) {
      throw new ImproperlyConfigured(`${paginator.constructor.name}: set ${name} to a whole number above 0.`);
    }
  }
}
