import { AnonRateThrottle, APIView, BaseAuthentication, path, ScopedRateThrottle, UserRateThrottle } from 'nestjs-drf';
import { startApp } from '../support/app.js';

export class OkView extends APIView {
  get() {
    return 'ok';
  }
}

class ById extends BaseAuthentication {
  authenticate({ headers }) {
    return headers.authorization && [{ id: headers.authorization }];
  }
}

class Sustained extends UserRateThrottle {
  rate = '6/day';
}

/** An app with 5 requests a minute at `/anon/`, `/user/` and `/both/`, and 1 an hour at `/upload/` and `/import/`. */
export function startThrottledApp(settings = {}) {
  const throttled = (route, throttleClasses, throttleScope) =>
    path(route, OkView.asView({ throttleClasses, throttleScope }));
  return startApp({
    settings: {
      defaultAuthenticationClasses: [ById],
      defaultThrottleRates: { anon: '5/min', user: '5/minute', uploads: '1/h', free: null },
      ...settings,
    },
    controllers: [
      throttled('anon', [AnonRateThrottle]),
      throttled('user', [UserRateThrottle]),
      throttled('both', [UserRateThrottle, Sustained]),
      throttled('upload', [ScopedRateThrottle], 'uploads'),
      throttled('import', [ScopedRateThrottle], 'uploads'),
      throttled('free', [ScopedRateThrottle], 'free'),
      throttled('unscoped', [ScopedRateThrottle]),
    ],
  });
}

/** How many of so many parallel requests pass. */
export async function passing(count, send) {
  const answers = await Promise.all(Array.from({ length: count }, (_, index) => send(index)));
  expect(answers.filter(({ status }) => status !== 200 && status !== 429)).toEqual([]);
  return answers.filter(({ status }) => status === 200).length;
}
