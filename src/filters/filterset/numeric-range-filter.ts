import { Decimal } from 'decimal.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { lookup, type Condition, type Lookup } from '../../orm/conditions.js';
import { isNumberRange } from '../../orm/sql/range-lookups.js';
import type { FilterOptions } from './filter-options.js';
import { RangeFilter, type FilterRange } from './range-filters.js';

const RANGE_LOOKUPS = ['exact', 'contains', 'contained_by', 'overlap'];

/**
 * `?ages_min=5&ages_max=9`, for a PostgreSQL range of numbers. One bound alone must equal that end of the range. On a
 * plain number it is a `RangeFilter`.
 */
export class NumericRangeFilter extends RangeFilter {
  private readonly rangeLookup: string;

  constructor({ lookupExpr = 'exact', ...options }: FilterOptions = {}) {
    super(options);
    this.rangeLookup = lookupExpr;
  }

  /** @internal */
  override checkDeclaration(): void {
    super.checkDeclaration();
    if (this.options.method || !this.binding.knownTarget) return;
    const choices = this.isOnRange ? RANGE_LOOKUPS : ['exact', 'range'];
    if (!choices.includes(this.rangeLookup))
      throw new ImproperlyConfigured(
        `${this.binding.where} has the lookup '${this.rangeLookup}'. Use one of ${choices.join(', ')}.`,
      );
  }

  /** @internal */
  override readParameter(): FilterRange<number | string> | undefined {
    const range = super.readParameter();
    if (this.isOnRange && range?.start !== undefined && new Decimal(range.start).greaterThan(range.stop ?? Infinity))
      this.fail('bound_ordering', 'The start of the range must not exceed the end of the range.');
    return range;
  }

  /** @internal */
  protected override conditionFor(value: unknown): Condition {
    if (!this.isOnRange) return super.conditionFor(value);
    const { start, stop } = value as FilterRange<number | string>;
    const name = stop === undefined ? 'startswith' : start === undefined ? 'endswith' : this.rangeLookup;
    const bounds = [start, stop].filter((bound) => bound !== undefined);
    return lookup(this.binding.target.path, name as Lookup, bounds);
  }

  private get isOnRange(): boolean {
    const column = this.binding.knownTarget?.column;
    return column !== undefined && isNumberRange(column);
  }
}
