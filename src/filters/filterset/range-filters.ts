import { DateTime } from 'luxon';
import { translate } from '../../core/translate.js';
import { allOf, type Condition, sameRow } from '../../orm/conditions.js';
import type { SchemaParameter } from '../../policy/parameters.js';
import type { FilterControl } from '../base-filter-backend.js';
import { ChoiceFilter } from './choice-filters.js';
import { Filter, type FilterOptions } from './filter.js';
import { startOfDay } from './read-values.js';
import { DateFilter, DateTimeFilter, IsoDateTimeFilter, NumberFilter, TimeFilter } from './value-filters.js';

/** The value of a filter with two parameters. Both ends count as inside, and either may be missing. */
export interface FilterRange<Value> {
  readonly start: Value | undefined;
  readonly stop: Value | undefined;
}

/** A lower and an upper bound, each in a parameter of its own. */
export abstract class BoundsFilter<Value> extends Filter<Value> {
  /** The filter that reads one bound. */
  protected abstract readonly boundClass: new (options: FilterOptions) => Filter<Value>;
  /** What follows the filter's name and an underscore in the two parameters. */
  protected readonly suffixes: readonly [string, string] = ['after', 'before'];

  toInternalValue(text: string): Value | undefined {
    return this.bound(0).toInternalValue(text) as Value | undefined;
  }

  /** @internal */
  override readValue(): FilterRange<Value> | undefined {
    const [start, stop] = this.suffixes.map((suffix) => {
      const text = this.request.queryParams.get(`${this.parameter}_${suffix}`);
      return text ? this.toInternalValue(text) : undefined;
    });
    return start === undefined && stop === undefined ? undefined : { start, stop };
  }

  /** @internal */
  override schemaParameters(): SchemaParameter[] {
    return [this.bound(0), this.bound(1)].flatMap((bound) => bound.schemaParameters());
  }

  /** @internal */
  override formControls(): FilterControl[] {
    return [this.bound(0), this.bound(1)].flatMap((bound) => bound.formControls() as FilterControl[]);
  }

  /** @internal */
  protected override conditionFor(value: unknown): Condition {
    const { start, stop } = value as FilterRange<Value>;
    const lower = start === undefined ? [] : [this.comparison('gte', start)];
    return sameRow(allOf(stop === undefined ? lower : [...lower, this.upTo(stop)]));
  }

  /** @internal */
  protected upTo(stop: Value): Condition {
    return this.comparison('lte', stop);
  }

  private bound(end: 0 | 1): Filter<Value> {
    const label = translate(this.runtime, end === 0 ? '{label} from' : '{label} to', { label: this.label });
    const parameter = `${this.parameter}_${this.suffixes[end]}`;
    return new this.boundClass({ ...this.options, required: false, parameter, label }).bindTo(this.binding);
  }
}

/** `?price_min=5&price_max=20`. */
export class RangeFilter extends BoundsFilter<number | string> {
  protected readonly boundClass = NumberFilter;
  protected override readonly suffixes = ['min', 'max'] as const;
}

/** `?added_after=2024-03-01&added_before=2024-03-31`. On a datetime, the whole last day is inside. */
export class DateFromToRangeFilter extends BoundsFilter<string> {
  protected readonly boundClass = DateFilter;

  /** @internal */
  protected override upTo(stop: string): Condition {
    if (this.target.kind !== 'datetime' || this.expression.transform) return super.upTo(stop);
    const end = startOfDay(stop, this.timeZone, 1);
    return end.getUTCFullYear() > 9999 ? this.comparison('isnull', false) : this.comparison('lt', end);
  }
}

/** Two instants, in the `_after` and `_before` parameters. */
export class DateTimeFromToRangeFilter extends BoundsFilter<Date> {
  protected readonly boundClass = DateTimeFilter;
}

/** Two instants in ISO 8601, in the `_after` and `_before` parameters. */
export class IsoDateTimeFromToRangeFilter extends BoundsFilter<Date> {
  protected readonly boundClass = IsoDateTimeFilter;
}

/** Two times of day, in the `_after` and `_before` parameters. */
export class TimeRangeFilter extends BoundsFilter<string> {
  protected readonly boundClass = TimeFilter;
}

const PERIODS = { today: 'Today', yesterday: 'Yesterday', week: 'Past 7 days', month: 'This month', year: 'This year' };

/** The first day of a period, and the first day after it. */
function daysOf(period: keyof typeof PERIODS, now: DateTime): [DateTime, DateTime] {
  if (period === 'month' || period === 'year') return [now.startOf(period), now.startOf(period).plus({ [period]: 1 })];
  if (period === 'yesterday') return [now.minus({ days: 1 }), now];
  return [period === 'week' ? now.minus({ days: 7 }) : now, now.plus({ days: 1 })];
}

/** A period by name: `today`, `yesterday`, `week`, `month` or `year`, in the `timeZone` setting's zone. */
export class DateRangeFilter extends ChoiceFilter {
  constructor(options?: FilterOptions) {
    super({ ...options, choices: PERIODS });
  }

  /** @internal */
  protected override conditionFor(value: unknown): Condition {
    const [first, after] = daysOf(value as keyof typeof PERIODS, DateTime.now().setZone(this.timeZone));
    return sameRow(allOf([this.comparison('gte', first.toISODate()), this.comparison('lt', after.toISODate())]));
  }
}
