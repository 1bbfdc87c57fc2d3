import { types } from 'node:util';
import { isOverridden } from '../../core/overrides.js';
import { ValidationError } from '../../http/exceptions.js';
import type { DrfRequest } from '../../http/request.js';
import type { QuerySet } from '../../orm/query-set.js';
import type { PolicyView } from '../../policy/policy-view.js';
import type { BaseFilterBackend, FilterChoice } from '../base-filter-backend.js';
import { checkNoNul } from '../client-text.js';
import { withQuery } from '../other-query.js';
import { INVALID_CHOICE, SelectFilter, type SelectFilterOptions } from './choice-filters.js';

/** With more values than this, a browsable page shows a text input in place of a select. */
const MAX_LISTED = 200;

interface ListingView extends PolicyView {
  readonly queryset?: unknown;
  getQueryset(): QuerySet;
  getFilterBackends?(): readonly BaseFilterBackend[];
}

/** The rows that the view lists when a request has no parameters, if those can be known. */
async function unfilteredRows(request: DrfRequest): Promise<QuerySet | undefined> {
  const view = request.view as ListingView | undefined;
  const hasRows = view?.getFilterBackends && (view.queryset || isOverridden(view, 'getQueryset'));
  if (!hasRows || isOverridden(view, 'filterQueryset')) return undefined;
  const bare = withQuery(request, {});
  const bareView = Object.create(view, { request: { value: bare } }) as PolicyView;
  let rows = view.getQueryset();
  try {
    for (const backend of view.getFilterBackends?.() ?? []) rows = await backend.filterQueryset(bare, rows, bareView);
    return rows;
  } catch (error) {
    // A filter is required.
    if (error instanceof ValidationError) return undefined;
    throw error;
  }
}

/** One of the values that the field has in the view's own rows. */
export class AllValuesFilter extends SelectFilter<string, SelectFilterOptions> {
  async toInternalValue(text: string): Promise<string | null> {
    return (await this.readMany([text]))[0] as string | null;
  }

  /** @internal */
  protected async readMany(texts: readonly string[]): Promise<(string | null)[]> {
    const { binding } = this;
    const rows = (await this.ownRows()) ?? (binding.context.rows as QuerySet);
    const sought = texts.filter((text) => text !== this.nullText);
    for (const text of sought) checkNoNul(binding.runtime, text);
    const found = new Set(sought.length > 1 ? await this.valuesIn(rows.where(binding.compare('in', sought))) : []);
    // Only the database knows whether another spelling is the same value.
    for (const value of sought.filter((text) => !found.has(text))) {
      const exists = await rows.where(binding.compare('exact', value)).exists();
      if (!exists) this.fail('invalid_choice', INVALID_CHOICE, { value });
    }
    return texts.map((text) => (text === this.nullText ? null : text));
  }

  /** @internal */
  protected async listChoices(): Promise<FilterChoice[] | undefined> {
    const rows = await this.ownRows();
    const values = rows && (await this.valuesIn(rows, MAX_LISTED + 1));
    return values && values.length <= MAX_LISTED ? values.map((value) => ({ value, label: value })) : undefined;
  }

  /** django-filter takes the whole table, which may hold other people's values. */
  private async ownRows(): Promise<QuerySet | undefined> {
    const rows = await unfilteredRows(this.request);
    return rows?.model.sharesRowsWith(this.binding.context.scope?.model ?? rows.model) ? rows : undefined;
  }

  private async valuesIn(rows: QuerySet, limit?: number): Promise<string[]> {
    const { path } = this.binding.target;
    const groups = rows
      .groupBy(path as never)
      .orderByPaths([path])
      .slice(0, limit && limit + 2);
    const values = ((await groups.toArray()) as Record<string, unknown>[]).map((group) => group[path]);
    const texts = values.map((value) => (types.isDate(value) ? value.toISOString() : String(value ?? '')));
    return texts.filter(Boolean);
  }
}

/** Any of the values that the field has in the view's own rows: `?owner=ann&owner=bob`. */
export class AllValuesMultipleFilter extends AllValuesFilter {
  protected override readonly multiple = true;
}
