import { ImproperlyConfigured } from '../core/improperly-configured.js';

/** So many requests in any window of so many seconds. */
export interface ThrottleRate {
  readonly requests: number;
  readonly seconds: number;
}

const RATE = /^(\d+)\/([1-9]\d*)?(?:(s)(?:ec(?:ond)?s?)?|(m)(?:in(?:ute)?s?)?|(h)(?:(?:ou)?rs?)?|(d)(?:ays?)?)$/;

/** Reads `100/day`, `5/min` or `10/30s`. */
export function parseRate(text: string): ThrottleRate {
  const [, requests, periods = 1, second, minute, hour] = RATE.exec(text) ?? [];
  if (requests === undefined) {
    throw new ImproperlyConfigured(`'${text}' is not a throttle rate. Write it like '5/min', '100/day' or '10/30s'.`);
  }
  return { requests: Number(requests), seconds: Number(periods) * (second ? 1 : minute ? 60 : hour ? 3600 : 86_400) };
}
