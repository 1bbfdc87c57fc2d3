import { QueryDict } from '../http/query-dict.js';
import type { DrfRequest } from '../http/request.js';

/** The request as it would be with these query parameters: alone, or with `keep` on top of its own. */
export function withQuery(request: DrfRequest, parameters: Readonly<Record<string, string>>, keep = false): DrfRequest {
  const query = keep ? request.queryParams.copy() : new QueryDict();
  for (const [name, value] of Object.entries(parameters)) query.set(name, value);
  return Object.create(request, { queryParams: { value: query.freeze() } }) as DrfRequest;
}
