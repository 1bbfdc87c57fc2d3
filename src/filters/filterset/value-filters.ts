import { Duration, parseDuration } from '../../core/duration.js';
import { translate } from '../../core/translate.js';
import type { JsonSchema } from '../../policy/parameters.js';
import type { FilterControl } from '../base-filter-backend.js';
import { Filter } from './filter.js';
import { readDate, readDateTime, readIsoDateTime, readNumber, readTime, readUuid } from '../read-values.js';

const MAX_NUMBER = '1e+50';

const OFFSET = /(Z|[+-](0\d|1[0-5])(:[0-5]\d){0,2})$/;

const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

/** Text, without the white space around it. */
export class CharFilter extends Filter<string> {
  toInternalValue(text: string): string | undefined {
    return text.trim() || undefined;
  }
}

/** A number. One that a JavaScript number would round stays an exact string. */
export class NumberFilter extends Filter<number | string> {
  protected override readonly inputType = 'number';

  toInternalValue(text: string): number | string {
    const number = readNumber(text.trim()) ?? this.fail('invalid', 'Enter a number.');
    if (number.greaterThan(MAX_NUMBER)) {
      this.fail('max_value', 'Ensure this value is less than or equal to {limit_value}.', { limit_value: MAX_NUMBER });
    }
    return number.equals(number.toNumber()) ? number.toNumber() : number.toString();
  }

  protected override getValueSchema(): JsonSchema {
    return { type: 'number' };
  }
}

/** `true`, `false`, `1` or `0`, in any case. As in django-filter, other text turns the filter off. */
export class BooleanFilter extends Filter<boolean> {
  toInternalValue(text: string): boolean | undefined {
    return BOOLEANS.get(text.toLowerCase());
  }

  protected override getValueSchema(): JsonSchema {
    return { type: 'boolean' };
  }

  /** @internal */
  override async describeControls(): Promise<FilterControl[]> {
    const choices = [
      { value: 'true', label: translate(this.binding.runtime, 'Yes') },
      { value: 'false', label: translate(this.binding.runtime, 'No') },
    ];
    return (await super.describeControls()).map((control) => ({ ...control, type: 'select', choices }));
  }
}

/** A UUID, with or without its dashes. */
export class UUIDFilter extends Filter<string> {
  toInternalValue(text: string): string {
    return readUuid(text.trim()) ?? this.fail('invalid', 'Enter a valid UUID.');
  }

  protected override getValueSchema(): JsonSchema {
    return { type: 'string', format: 'uuid' };
  }
}

/** A date, as `YYYY-MM-DD`. Compared with a datetime, it is the start of that day in the `timeZone` setting's zone. */
export class DateFilter extends Filter<string> {
  protected override readonly inputType = 'date';

  toInternalValue(text: string): string {
    return readDate(text.trim()) ?? this.fail('invalid', 'Enter a valid date.');
  }

  protected override getValueSchema(): JsonSchema {
    return { type: 'string', format: 'date' };
  }
}

/** A time of day, as `HH:MM:SS`. */
export class TimeFilter extends Filter<string> {
  protected override readonly inputType = 'time';

  toInternalValue(text: string): string {
    const given = text.trim();
    const offset = (this.binding.knownTarget?.column?.hasOffset && OFFSET.exec(given)?.[0]) || '';
    const time = readTime(given.slice(0, given.length - offset.length));
    return time ? time + offset : this.fail('invalid', 'Enter a valid time.');
  }
}

/** An instant, in ISO 8601 or in a form such as `03/10/2024 19:00`. Without an offset, `timeZone` applies. */
export class DateTimeFilter extends Filter<Date> {
  protected override readonly inputType = 'datetime-local';

  toInternalValue(text: string): Date {
    return readDateTime(text.trim(), this.binding.timeZone) ?? this.fail('invalid', 'Enter a valid date/time.');
  }

  protected override getValueSchema(): JsonSchema {
    return { type: 'string', format: 'date-time' };
  }
}

/** An instant, in ISO 8601 only. */
export class IsoDateTimeFilter extends DateTimeFilter {
  override toInternalValue(text: string): Date {
    return readIsoDateTime(text.trim(), this.binding.timeZone) ?? this.fail('invalid', 'Enter a valid date/time.');
  }
}

const MAX_DAYS = 999_999_999;

/** A length of time, as `1 02:30:00`, `90` seconds or `P1DT2H`. An integer column is taken to hold microseconds. */
export class DurationFilter extends Filter<Duration> {
  toInternalValue(text: string): Duration {
    const duration =
      (text.length <= 100 && parseDuration(text.trim())) || this.fail('invalid', 'Enter a valid duration.');
    const [least, beyond] = [-MAX_DAYS, MAX_DAYS + 1].map((days) => new Duration({ days }).totalMicroseconds);
    if (duration.totalMicroseconds >= (least as bigint) && duration.totalMicroseconds < (beyond as bigint))
      return duration;
    const limits = { min_days: -MAX_DAYS, max_days: MAX_DAYS };
    return this.fail('overflow', 'The number of days must be between {min_days} and {max_days}.', limits);
  }
}
