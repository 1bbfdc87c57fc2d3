import { markBuiltIn } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { Column } from '../orm/model.js';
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
  /** @internal For a relation's filter whose rows are not among the `choices`. */
  describeRelation?(): FilteredRelation;
}

/** @internal What a page needs to offer the rows of a relation's filter. */
export interface FilteredRelation {
  /** The rows that the filter accepts. */
  readonly rows: QuerySet<object>;
  /** Whether the developer chose them. Otherwise they are the whole table, which may not be the user's to see. */
  readonly isChosen: boolean;
  /** The column by which clients name a row. */
  readonly column: Column;
  /** Leads to the relation from the filtered entity. */
  readonly path: string | undefined;
  readonly multiple: boolean;
  /** The choices that are no rows. */
  readonly otherChoices: readonly FilterChoice[];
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
