import type { DrfRequest } from '../http/request.js';
import type { BasePagination } from '../pagination/base-pagination.js';
import { CursorPagination } from '../pagination/cursor-pagination.js';
import type { JsonSchema, SchemaParameter } from '../policy/parameters.js';
import type { APIView } from '../views/api-view.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';
import { nameIn } from './schemas/components.js';
import type { Shapes } from './schemas/shapes.js';

/** How the built-in paginators, and their subclasses, choose a page's size. */
interface SizedPagination extends BasePagination {
  getPageSize?(request: DrfRequest): number | undefined;
  getLimit?(request: DrfRequest): number | undefined;
  pageSizeQueryParam?: string;
  limitQueryParam?: string;
}

/** A paginator with no size leaves the list whole, unless the client can give one. */
function pagingOf(view: APIView): { paginator: BasePagination; always: boolean } | undefined {
  const paginator: SizedPagination | null | undefined = (view as Partial<GenericAPIView>).paginator;
  if (!paginator) return undefined;
  const getSize = paginator.getPageSize ?? paginator.getLimit;
  const always = !getSize || Boolean(getSize.call(paginator, view.request));
  return always || paginator.pageSizeQueryParam || paginator.limitQueryParam ? { paginator, always } : undefined;
}

export function pageParameters(view: APIView): SchemaParameter[] {
  return pagingOf(view)?.paginator.getSchemaOperationParameters(view) ?? [];
}

/** A list in the envelope of the view's paginator. The schema of one item stands for a list of them. */
export function pageSchema(schema: JsonSchema, view: APIView, shapes: Shapes): JsonSchema {
  const list = schema.type === 'array' ? schema : { type: 'array', items: schema };
  const paging = pagingOf(view);
  const envelope = paging?.paginator.getPaginatedResponseSchema(list);
  if (!envelope || envelope === list) return list;
  const resolved = shapes.resolve(envelope, 'response');
  const item = nameIn(list.items as JsonSchema | undefined);
  const kind = paging?.paginator instanceof CursorPagination ? 'Cursor' : '';
  const page = item ? shapes.components.add(`${kind}Paginated${item}List`, resolved) : resolved;
  return paging?.always ? page : { anyOf: [page, list] };
}
