import type { IncomingMessage } from 'node:http';
import type { Runtime } from '../../core/runtime.js';
import { DrfRequest } from '../../http/request.js';
import type { DrfResponse } from '../../http/response.js';
import type { APIView } from '../../views/api-view.js';
import type { BoundRoute } from '../bound-route.js';
import type { PathMatch } from '../url-table.js';

const EXCHANGE = Symbol('exchange');

/** A request that a view has claimed, on its way through Nest's guards, interceptors and filters. */
export class Exchange {
  /** This property and the next three are set when the platform hands the request to the route. */
  route!: BoundRoute;
  kwargs!: Record<string, string | number>;
  nativeRequest!: object;
  nativeResponse!: object;
  /** The URL that the platform and middleware see. */
  readonly routedUrl: string | undefined;
  view: APIView | undefined;
  private made: DrfRequest | undefined;
  /** The handler's response, whose data the interceptors are looking at. */
  response: DrfResponse | undefined;
  /** The form of that data that the interceptors were given. */
  intercepted: unknown;
  /** An error that is passing the interceptors, and what the view answers it with, if anything. */
  failure: { error: unknown; response: DrfResponse | undefined } | undefined;

  constructor(
    readonly runtime: Runtime,
    readonly message: IncomingMessage,
    /** The URL as the client sent it. `message.url` has lost its last slash and its format suffix. */
    readonly url: string,
    readonly match: PathMatch,
  ) {
    this.routedUrl = message.url;
  }

  /** It is made when first needed, which for a tenant's resolver is before there is a view. */
  get request(): DrfRequest {
    const { route, kwargs } = this;
    return (this.made ??= Object.assign(new DrfRequest(route.runtime, this.message, this.nativeRequest, this.url), {
      resolverMatch: { name: route.names[0], namespace: route.namespace, kwargs },
    }));
  }
}

type Carrier = { [EXCHANGE]?: Exchange; raw?: Carrier };

/** Takes Node's request, or the platform's around it. */
export function exchangeOf(request: object | undefined): Exchange | undefined {
  const carrier = request as Carrier | undefined;
  return carrier?.[EXCHANGE] ?? carrier?.raw?.[EXCHANGE];
}

export function setExchange(message: IncomingMessage, exchange: Exchange | undefined): void {
  (message as Carrier)[EXCHANGE] = exchange;
}
