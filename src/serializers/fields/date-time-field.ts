import { types } from 'node:util';
import { fastPaths } from '../../core/fast-paths.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { microsecondsOf, withMicroseconds } from '../../core/microseconds.js';
import type { FieldDescription } from '../base/field-description.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { parseIsoDateTime } from '../temporal/iso.js';
import { strftime } from '../temporal/strftime.js';
import { isIso } from '../temporal/strptime.js';
import { TimeZone } from '../temporal/time-zone.js';
import { clockAt, isoDate, isoOffset, isoTime, isoUtc, type WallClock } from '../temporal/wall-clock.js';
import { builtInField } from './field-decorator.js';
import { TemporalField, type TemporalFieldOptions, type TemporalKind } from './temporal-field.js';

export interface DateTimeFieldOptions extends TemporalFieldOptions {
  /** The IANA zone of the output, and of input without an offset. By default, the `timeZone` setting. */
  defaultTimezone?: string;
}

const KIND: TemporalKind = {
  setting: 'datetime',
  iso: 'YYYY-MM-DDThh:mm[:ss[.uuuuuu]][+HH:MM|-HH:MM|Z]',
  parseIso: parseIsoDateTime,
};

function copyOf(date: Date): Date {
  return withMicroseconds(new Date(date.getTime()), microsecondsOf(date));
}

export class DateTimeFieldClass extends TemporalField {
  static override defaultErrorMessages: ErrorMessages = messages.dateTime;
  /** @internal */
  private knownZone: TimeZone | undefined = undefined;

  constructor(options: DateTimeFieldOptions = {}) {
    super(options);
    if (options.defaultTimezone === undefined) return;
    this.knownZone = TimeZone.named(options.defaultTimezone);
    if (!this.knownZone) {
      throw new ImproperlyConfigured(
        `defaultTimezone '${options.defaultTimezone}' is unknown. Use a name like 'Europe/Oslo'.`,
      );
    }
  }

  override toInternalValue(data: unknown): Date {
    const { zone } = this;
    const date = types.isDate(data) && !Number.isNaN(data.getTime()) ? data : this.dateAt(this.readClock(data));
    const instant = date.getTime();
    const years = [clockAt(instant).year, clockAt(instant, zone.offsetAt(instant)).year];
    if (!years.every((year) => year >= 1 && year <= 9999)) this.fail('overflow');
    return date === data ? copyOf(date) : date;
  }

  override toRepresentation(value: Date | string | number): unknown {
    const format = this.outputFormat;
    const { zone } = this;
    if (typeof value === 'string') {
      // A plain row holds a datetime as the text that is printed for it in UTC.
      if (zone.isUtc && format !== null && isIso(format)) return value || null;
      const clock = parseIsoDateTime(value);
      return clock ? this.print(this.dateAt(clock), format) : value || null;
    }
    const date = types.isDate(value) ? value : new Date(Number(value));
    return Number.isNaN(date.getTime()) ? null : this.print(date, format);
  }

  override describeField(): FieldDescription {
    return { type: 'datetime', jsonType: 'string', format: this.schemaFormat('date-time') };
  }

  /** @internal */
  protected get temporalKind(): TemporalKind {
    return KIND;
  }

  /** @internal */
  private get zone(): TimeZone {
    return this.knownZone ?? (this.parent ? (this.knownZone = this.appZone) : this.appZone);
  }

  /** @internal */
  private dateAt(clock: WallClock): Date {
    return withMicroseconds(new Date(this.zone.instantOf(clock)), clock.microsecond % 1000);
  }

  /** @internal */
  private print(moment: Date, format: string | null): string | Date {
    if (format === null) return copyOf(moment);
    const instant = moment.getTime();
    const offset = this.zone.offsetAt(instant);
    const clock = clockAt(instant, offset);
    clock.microsecond += microsecondsOf(moment);
    if (!isIso(format)) return strftime(clock, format, () => this.zone.abbreviationAt(instant));
    const hasFourDigits = clock.year >= 0 && clock.year <= 9999;
    if (fastPaths.datetimeDigits && offset === 0 && hasFourDigits) return isoUtc(clock);
    // ISO 8601 gives any other year a sign and six digits.
    const isExpanded = this.zone.isUtc && !hasFourDigits;
    const date = isExpanded ? moment.toISOString().slice(0, 13) : isoDate(clock);
    return `${date}T${isoTime(clock)}${offset === 0 ? 'Z' : isoOffset(offset)}`;
  }
}

/** A moment in time. Its value is a `Date`, which keeps its microseconds for as long as it is not changed or copied. */
export const DateTimeField = builtInField(DateTimeFieldClass, { scalar: true });
export type DateTimeField = DateTimeFieldClass;
