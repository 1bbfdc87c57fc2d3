import { DateTime } from 'luxon';
import { translate } from '../../core/translate.js';
import { allOf, type Condition, sameRow } from '../../orm/conditions.js';
import type { SchemaParameter } from '../../policy/parameters.js';
import type { FilterControl } from '../base-filter-backend.js';
import { ChoiceFilter } from './choice-filters.js';
import { Filter } from './filter.js';
import type { FilterOptions } from './filter-options.js';
import { startOfDay } from '../read-values.js';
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
    return this.endFilter(0).toInternalValue(text) as Value | undefined;
  }

  /** @internal */
  override readParameter(): FilterRange<Value> | undefined {
    const [start, stop] = this.suffixes.map((suffix) => {
      const text = this.request.queryParams.get(`${this.binding.parameter}_${suffix}`);
      return text ? this.toInternalValue(text) : undefined;
    });
    return start === undefined && stop === undefined ? undefined : { start, stop };
  }

  /** @internal */
  override describeParameters(): SchemaParameter[] {
    return [this.endFilter(0), this.endFilter(1)].flatMap((bound) => bound.describeParameters());
  }

  /** @internal */
  override describeControls(): FilterControl[] {
    return [this.endFilter(0), this.endFilter(1)].flatMap((bound) => bound.describeControls() as FilterControl[]);
  }

  /** @internal */
  protected override conditionFor(value: unknown): Condition {
    const { start, stop } = value as FilterRange<Value>;
    const lower = start === undefined ? [] : [this.binding.compare('gte', start)];
    return sameRow(allOf(stop === undefined ? lower : [...lower, this.upTo(stop)]));
  }

  /** @internal */
  protected upTo(stop: Value): Condition {
    return this.binding.compare('lte', stop);
  }

  private endFilter(end: 0 | 1): Filter<Value> {
    const label = translate(this.binding.runtime, end === 0 ? '{label} from' : '{label} to', {
      label: this.binding.label,
    });
    const parameter = `${this.binding.parameter}_${this.suffixes[end]}`;
    const { name, where, context } = this.binding;
    return new this.boundClass({ ...this.options, required: false, parameter, label }).boundCopy(name, where, context);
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
    if (this.binding.target.kind !== 'datetime' || this.binding.expression.transform) return super.upTo(stop);
    return this.binding.compare('lt', startOfDay(stop, this.binding.timeZone, 1));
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

const PERIOD_TEXTS = {
  today: 'Today',
  yesterday: 'Yesterday',
  week: 'Past 7 days',
  month: 'This month',
  year: 'This year',
};

/** The first day of a period, and the first day after it. */
function daysOf(period: keyof typeof PERIOD_TEXTS, now: DateTime): [DateTime, DateTime] {
  if (period === 'month' || period === 'year') return [now.startOf(period), now.startOf(period).plus({ [period]: 1 })];
  if (period === 'yesterday') return [now.minus({ days: 1 }), now];
  return [period === 'week' ? now.minus({ days: 7 }) : now, now.plus({ days: 1 })];
}

/** A period by name: `today`, `yesterday`, `week`, `month` or `year`, in the `timeZone` setting's zone. */
export class DateRangeFilter extends ChoiceFilter {
  constructor(options?: FilterOptions) {
    super({ ...options, choices: PERIOD_TEXTS });
  }

  /** @internal */
  protected override conditionFor(value: unknown): Condition {
    const [first, after] = daysOf(value as keyof typeof PERIOD_TEXTS, DateTime.now().setZone(this.binding.timeZone));
    return sameRow(
      allOf([this.binding.compare('gte', first.toISODate()), this.binding.compare('lt', after.toISODate())]),
    );
  }
}
