import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import { ApplicationConfig, BaseExceptionFilter } from '@nestjs/core';
import type { AbstractClass } from '../../core/types.js';
import { answerError } from '../../views/request-cycle.js';
import { type Exchange, exchangeOf } from './exchange.js';
import { NEST } from './nest-internals.js';
import { send, verdicts, viewOf } from './route-steps.js';

/** An error from a guard or a pipe has not been to the view yet. */
async function respond(exchange: Exchange, error: unknown): Promise<void> {
  const { failure } = exchange;
  const known = failure && failure.error === error ? failure.response : undefined;
  await send(exchange, known ?? (await answerError(await viewOf(exchange), error)));
}

function caughtBy(filter: object): AbstractClass[] {
  return (Reflect.getMetadata(NEST.caught, typeof filter === 'function' ? filter : filter.constructor) ??
    []) as AbstractClass[];
}

/** The filter that Nest would have chosen for a guard's error, had it known that the view would decline it. */
function globalFilterFor({ runtime }: Exchange, error: unknown): ExceptionFilter | undefined {
  const filters = runtime.provider<ApplicationConfig>(ApplicationConfig, 'DrfModule')?.getGlobalFilters() ?? [];
  return filters.findLast((filter) => {
    const types = caughtBy(filter);
    return types.length === 0 || types.some((type) => error instanceof type);
  });
}

class ViewExceptionFilter implements ExceptionFilter {
  catch(error: unknown, host: ArgumentsHost): void {
    const exchange = exchangeOf(host.getArgByIndex<object>(0)) as Exchange;
    const { platform, adapter } = exchange.route;
    const giveUp = (cause: unknown): void => new BaseExceptionFilter(adapter as never).catch(cause, host);
    if (platform.responseOf(exchange.nativeResponse).headersSent) giveUp(error);
    else
      respond(exchange, error)
        .catch((declined: unknown) => (globalFilterFor(exchange, declined) ?? { catch: giveUp }).catch(declined, host))
        .catch(giveUp);
  }
}

/**
 * The filter that sends a view's error responses. It leaves alone what the view has declined, and the types that the
 * user's own filters on this class or method name.
 */
export function createExceptionFilter(userFilters: readonly object[]): ExceptionFilter {
  const named = userFilters.flatMap(caughtBy).filter((caught) => caught !== Error);
  const catches = (error: object): boolean =>
    (verdicts.get(error) ?? error instanceof HttpException) && !named.some((type) => error instanceof type);

  // Nest tests each filter's types with `instanceof`, and a filter cannot hand an error on to the next one.
  @Catch(Object.defineProperty(class {}, Symbol.hasInstance, { value: catches }))
  class Filter extends ViewExceptionFilter {}
  return new Filter();
}
