import { HttpException, Logger } from '@nestjs/common';
import type { MessageParams } from '../core/translate.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { DrfResponse } from '../http/response.js';
import { exchangeOf } from '../routing/nest/exchange.js';
import type { APIView } from '../views/api-view.js';
import { STATE } from '../views/view-state.js';
import { pageText, type TextName } from './texts.js';

const logger = new Logger('BrowsableAPIRenderer');

/** The request and the response that a page shows. */
export class PageContext {
  /** The view's own status. The page may go out with another. */
  readonly status: number;

  constructor(
    readonly view: APIView,
    readonly request: DrfRequest,
    readonly response: DrfResponse,
    readonly data: unknown,
  ) {
    this.status = response.statusCode;
  }

  readonly t = (name: TextName, params?: MessageParams): string => pageText(this.request.runtime, name, params);

  get isRead(): boolean {
    return this.request.method === 'GET' || this.request.method === 'HEAD';
  }

  /** Whether the database is down. Forms and filters are then left out, since each would wait for it again. */
  get isOutage(): boolean {
    return this.status === 503;
  }

  /** Whether this URL stands for many objects. */
  get isList(): boolean {
    return this.view[STATE].binding.endpoints.get('GET')?.action === 'list';
  }

  /** A header of the response, or one that middleware or the router has set. */
  header(name: string): string | undefined {
    const exchange = exchangeOf(this.request.message);
    const native = exchange?.route.platform.responseOf(exchange.nativeResponse);
    return this.response.headers.get(name) ?? native?.getHeader(name)?.toString();
  }

  /**
   * Works out a part that the page can do without. The handler has run by now, so a fault here must not turn its
   * answer into a 500. A refusal is expected, and is not logged.
   */
  async optional<T>(part: string, make: () => MaybePromise<T>): Promise<T | undefined> {
    try {
      return await make();
    } catch (error) {
      if (!(error instanceof HttpException) || error.getStatus() >= 500) {
        logger.warn(`${this.view.constructor.name}: the page leaves out ${part}. ${String(error)}`);
      }
      return undefined;
    }
  }
}
