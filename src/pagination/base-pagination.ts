import { isOverridden } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { DrfResponse } from '../http/response.js';
import type { QuerySet } from '../orm/query-set.js';
import type { JsonSchema, SchemaParameter } from '../policy/parameters.js';
import type { CheckedPolicy, PolicyView } from '../policy/policy-view.js';

/** One entry of a numbered page bar. A gap, shown as an ellipsis, has neither `url` nor `number`. */
export interface PageLink {
  readonly url?: string;
  readonly number?: number;
  readonly isActive: boolean;
}

/** What a browsable page needs to draw a paginator's controls. */
export interface PageControls {
  readonly previousUrl: string | null;
  readonly nextUrl: string | null;
  /** Empty where pages have no numbers. */
  readonly pageLinks: readonly PageLink[];
}

/** Extend it to split lists in a way of your own. Each request has its own paginator, which may keep state on `this`. */
export abstract class BasePagination implements CheckedPolicy {
  /** The rows of the page that the request asks for, or `undefined` to leave the list whole. */
  abstract paginateQueryset<E extends object>(
    queryset: QuerySet<E>,
    request: DrfRequest,
    view?: PolicyView,
  ): MaybePromise<E[] | undefined>;

  /** Puts the serialized page in its envelope. A view awaits `data` before it calls this. */
  abstract getPaginatedResponse(data: unknown): DrfResponse;

  checkConfiguration?(view: PolicyView): void;

  /** Takes the page out of the envelope again. Override it if yours has no `results` key. */
  getResults(data: unknown): unknown {
    return (data as { results?: unknown } | null | undefined)?.results;
  }

  /** The controls of the page just served, or `undefined` if there is nowhere to go from it. */
  getPageControls(): PageControls | undefined {
    return undefined;
  }

  /** The envelope's schema, given that of the list inside. Override it together with `getPaginatedResponse()`. */
  getPaginatedResponseSchema(schema: JsonSchema): JsonSchema {
    return schema;
  }

  /** The query parameters that this paginator reads. */
  getSchemaOperationParameters(_view: PolicyView): SchemaParameter[] {
    return [];
  }

  /** @internal Whether the rows go straight to the view, unseen by user code, so that they need not be entities. */
  get keepsRowsUnseen(): boolean {
    return !isOverridden(this, 'paginateQueryset');
  }
}
