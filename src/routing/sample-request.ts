import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { DrfRequest } from '../http/request.js';
import type { Kwargs } from '../views/view-definition.js';
import type { BoundRoute } from './bound-route.js';

/** A request to a route that no client has sent. It has no query and no body. */
export function sampleRequest(
  route: BoundRoute,
  method: string,
  kwargs: Kwargs,
  { url = '/', headers = {} }: { url?: string; headers?: Readonly<Record<string, string>> | undefined } = {},
): DrfRequest {
  const named = Object.entries({ host: 'localhost', ...headers }).map(([name, value]) => [name.toLowerCase(), value]);
  const message = Object.assign(new IncomingMessage(new Socket()), { method, url, headers: Object.fromEntries(named) });
  const request = new DrfRequest(route.runtime, message);
  request.resolverMatch = { name: route.names[0], namespace: route.namespace, kwargs };
  return request;
}
