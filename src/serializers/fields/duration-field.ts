import { Duration, parseDuration, type DurationParts } from '../../core/duration.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import type { FieldDescription } from '../base/field-description.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field } from '../base/field.js';
import { serializerSettings } from '../settings.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { isNumeric } from '../support/values.js';
import { builtInField } from './field-decorator.js';

export interface DurationFieldOptions extends FieldOptions {
  /** `'django'`, `'iso-8601'`, or `null` to leave the value as it is. By default, the setting's. */
  format?: 'django' | 'iso-8601' | null;
  minValue?: Duration | DurationParts;
  maxValue?: Duration | DurationParts;
}

/** PostgreSQL's driver gives an `interval` as its parts. */
type Interval = DurationParts & { years?: number; months?: number };

const MAX_DAYS = 999_999_999;
const MAX_LENGTH = 1000;
const LEAST = new Duration({ days: -MAX_DAYS }).totalMicroseconds;
const BEYOND = new Duration({ days: MAX_DAYS + 1 }).totalMicroseconds;

function toDuration(value: Duration | Interval): Duration {
  if (value instanceof Duration) return value;
  const { years = 0, months = 0, days = 0 } = value;
  return new Duration({ ...value, days: Number(days) + 365 * years + 30 * months });
}

/** A limit as DRF's messages show it: `1 day, 2:00:00`. */
function spell(duration: Duration): string {
  const [clock = '', days] = String(duration).split(' ').reverse();
  return (days ? `${days} ${Math.abs(Number(days)) === 1 ? 'day' : 'days'}, ` : '') + clock.replace(/^0/, '');
}

export class DurationFieldClass extends Field {
  static override defaultErrorMessages: ErrorMessages = messages.duration;
  format: 'django' | 'iso-8601' | null | undefined;
  minValue: Duration | undefined;
  maxValue: Duration | undefined;

  constructor(options: DurationFieldOptions = {}) {
    super(options);
    this.format = options.format;
    this.minValue = options.minValue && toDuration(options.minValue);
    this.maxValue = options.maxValue && toDuration(options.maxValue);
    if (this.format != null && !['django', 'iso-8601'].includes(this.format)) {
      throw new ImproperlyConfigured("Set a DurationField's format to 'django', 'iso-8601' or null.");
    }
  }

  override toInternalValue(data: unknown): Duration {
    if (data instanceof Duration) return data;
    const text = typeof data === 'string' || isNumeric(data) ? String(data) : undefined;
    const duration =
      text !== undefined && text.length <= MAX_LENGTH ? parseDuration(text.replace(/\n$/, '')) : undefined;
    if (!duration) this.fail('invalid', { format: '[DD] [HH:[MM:]]ss[.uuuuuu]' });
    if (duration.totalMicroseconds < LEAST || duration.totalMicroseconds >= BEYOND) {
      this.fail('overflow', { min_days: -MAX_DAYS, max_days: MAX_DAYS });
    }
    return duration;
  }

  /** A number is taken as seconds. */
  override toRepresentation(value: Duration | DurationParts | string | number): unknown {
    const format = this.format === undefined ? serializerSettings.of(this.runtime).durationFormat : this.format;
    if (format === null) return value;
    const duration = typeof value === 'object' ? toDuration(value) : parseDuration(String(value));
    if (!duration) return value;
    return format === 'django' ? duration.toString() : duration.toISOString();
  }

  override describeField(): FieldDescription {
    const { minValue, maxValue } = this;
    return {
      type: 'duration',
      jsonType: 'string',
      minValue: minValue && spell(minValue),
      maxValue: maxValue && spell(maxValue),
    };
  }

  /** @internal */
  protected override checkConstraints(value: Duration, errors: ErrorDetail[]): void {
    const { minValue, maxValue } = this;
    if (maxValue && value.totalMicroseconds > maxValue.totalMicroseconds) {
      errors.push(this.errorDetail('max_value', { max_value: spell(maxValue) }));
    }
    if (minValue && value.totalMicroseconds < minValue.totalMicroseconds) {
      errors.push(this.errorDetail('min_value', { min_value: spell(minValue) }));
    }
  }
}

/** A length of time. Its value is a `Duration`. */
export const DurationField = builtInField(DurationFieldClass, { scalar: true });
export type DurationField = DurationFieldClass;
