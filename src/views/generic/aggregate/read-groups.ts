import { refusal } from '../../../filters/client-text.js';
import { isReadable, unreadable } from '../../../filters/readable-paths.js';
import { ValidationError } from '../../../http/exceptions.js';
import type { DrfRequest } from '../../../http/request.js';
import type { QuerySet } from '../../../orm/query-set.js';
import { CountedPagination } from '../../../pagination/counted-pagination.js';
import { CursorPagination } from '../../../pagination/cursor-pagination.js';
import type { GenericAPIView } from '../generic-api-view.js';
import type { Output } from './group-serializer.js';
import type { AggregateName, GroupOffer, Offers, ValueOffer } from './offers.js';

export const GROUP_BY = { name: 'group_by', limit: 5 };
export const VALUES = { name: 'values', limit: 20 };

type Offer = GroupOffer | ValueOffer;

/** The names of the offers whose fields the request may read. */
export function openNames(request: DrfRequest, rows: QuerySet, offers: ReadonlyMap<string, Offer>): string[] {
  return [...offers]
    .filter(([, { target }]) => !target || isReadable(request, rows, target.path))
    .map(([name]) => name);
}

/** The offers that a parameter names, joined by commas or repeated. */
function chosen<T extends Offer>(
  request: DrfRequest,
  rows: QuerySet,
  { name, limit }: typeof VALUES,
  offers: ReadonlyMap<string, T>,
): [string, T][] {
  const given = request.queryParams.getList(name).flatMap((text) => text.split(','));
  const names = [...new Set(given.map((text) => text.trim()).filter(Boolean))];
  const unknown = names.find((item) => !offers.has(item));
  if (unknown === undefined && names.length <= limit) return names.map((item) => [item, offers.get(item) as T]);
  const choices = openNames(request, rows, offers).join(', ');
  const { detail } =
    unknown === undefined
      ? refusal(request.runtime, 'max_values', 'Give no more than {limit} values.', { limit })
      : refusal(request.runtime, 'invalid_choice', 'Unknown field "{name}". Choose from: {choices}.', {
          name: unknown,
          choices,
        });
  throw new ValidationError({ [name]: detail });
}

/** The groups and the values that a request asks for. */
export class GroupQuery {
  readonly keys: readonly Output[];
  readonly values: readonly Output[];

  constructor(request: DrfRequest, rows: QuerySet, offers: Offers) {
    const keyOf = ({ target, part }: GroupOffer) => [...target.path.split('.'), ...(part ? [part] : [])].join('__');
    this.keys = chosen(request, rows, GROUP_BY, offers.groups).map(([name, offer]) => [name, keyOf(offer), offer]);
    const values = chosen(request, rows, VALUES, offers.values);
    if (values.length === 0) values.push(['count', { fn: 'count' }]);
    // A value's own name, such as `count`, could be that of a column.
    this.values = values.map(([name, offer], index) => [name, `drfValue${index}`, offer]);
    for (const [, , { target }] of [...this.keys, ...this.values])
      if (target && !isReadable(request, rows, target.path)) throw unreadable(request, target.path);
  }

  /** The groups to answer with, and whether they are a page. Without keys, all the rows are one group, even if there are none. */
  async read(view: GenericAPIView, rows: QuerySet, isPaged: boolean): Promise<{ groups: object[]; isPage: boolean }> {
    const paginator = isPaged ? view.paginator : null;
    const names = this.keys.map(([, source]) => source);
    if (names.length === 0) {
      const totals = [await rows.aggregate(this.describe as never)];
      const canList = paginator instanceof CountedPagination;
      const page = paginator && (await view.paginateQueryset(canList ? (totals as never) : rows.none()));
      return { groups: page && canList ? page : totals, isPage: Boolean(page) };
    }
    const groups = (rows.groupBy(...(names as never[])).annotate(this.describe as never) as QuerySet).orderByPaths(
      names,
    );
    // The paginator is this request's own. Its usual ordering is about rows.
    if (paginator instanceof CursorPagination) paginator.getOrdering = () => names;
    const page = paginator && (await view.paginateQueryset(groups));
    return { groups: page ?? (await groups.toArray()), isPage: Boolean(page) };
  }

  private readonly describe = (functions: Record<AggregateName, (path?: string) => unknown>) =>
    Object.fromEntries(
      this.values.map(([, source, offer]) => [source, functions[(offer as ValueOffer).fn](offer.target?.path)]),
    );
}
