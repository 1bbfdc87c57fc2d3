import { markBuiltIn } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { QuerySet } from '../orm/query-set.js';
import type { SchemaParameter } from '../policy/parameters.js';
import type { CheckedPolicy, PolicyView } from '../policy/policy-view.js';

/** One option of a select control. */
export interface FilterChoice {
  readonly value: string;
  readonly label: string;
}

/** One input of the filter form on a browsable page. */
export interface FilterControl {
  /** The query parameter that it sets. */
  readonly parameter: string;
  readonly label: string;
  /** `select`, or the type of an HTML input. */
  readonly type: 'search' | 'text' | 'number' | 'date' | 'time' | 'datetime-local' | 'select';
  /** The parameter's values in this request. */
  readonly values: readonly string[];
  /** The options of a select, without the empty one. */
  readonly choices?: readonly FilterChoice[];
  /** Whether several options can be chosen, each sent as a parameter of its own. */
  readonly multiple?: boolean;
  readonly helpText?: string;
}

/** Extend it to narrow or sort a view's queryset by the request. It applies to lists and to `getObject()`. */
export abstract class BaseFilterBackend implements CheckedPolicy {
  /** A backend for one entity can name it: `books: QuerySet<Book>`. */
  abstract filterQueryset(request: DrfRequest, queryset: QuerySet, view: PolicyView): MaybePromise<QuerySet>;

  checkConfiguration?(view: PolicyView): void;

  /** The inputs that a browsable page shows for this filter. */
  getControls(_request: DrfRequest, _queryset: QuerySet, _view: PolicyView): MaybePromise<FilterControl[]> {
    return [];
  }

  /** The query parameters that this filter reads. */
  getSchemaOperationParameters(_view: PolicyView): SchemaParameter[] {
    return [];
  }
}

markBuiltIn(BaseFilterBackend);
