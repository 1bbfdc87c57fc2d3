import { types } from 'node:util';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { FieldDescription } from '../base/field-description.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { parseIsoDateTime } from '../temporal/iso.js';
import { strftime } from '../temporal/strftime.js';
import { isIso } from '../temporal/strptime.js';
import { TimeZone } from '../temporal/time-zone.js';
import { clockAt, isoDate, isoOffset, isoTime } from '../temporal/wall-clock.js';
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
    const instant =
      types.isDate(data) && !Number.isNaN(data.getTime()) ? data.getTime() : zone.instantOf(this.readClock(data));
    const years = [clockAt(instant).year, clockAt(instant, zone.offsetAt(instant)).year];
    if (!years.every((year) => year >= 1 && year <= 9999)) this.fail('overflow');
    return new Date(instant);
  }

  override toRepresentation(value: Date | string | number): unknown {
    const format = this.outputFormat;
    const { zone } = this;
    if (typeof value === 'string') {
      // A plain row holds a datetime as the text that is printed for it in UTC.
      if (zone.isUtc && format !== null && isIso(format)) return value || null;
      const clock = parseIsoDateTime(value);
      return clock ? this.print(zone.instantOf(clock), format) : value || null;
    }
    const instant = Number(value);
    return Number.isFinite(instant) ? this.print(instant, format) : null;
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
  private print(instant: number, format: string | null): string | Date {
    if (format === null) return new Date(instant);
    const offset = this.zone.offsetAt(instant);
    const clock = clockAt(instant, offset);
    if (!isIso(format)) return strftime(clock, format, () => this.zone.abbreviationAt(instant));
    // ISO 8601 gives such a year a sign and six digits.
    const isExpanded = this.zone.isUtc && (clock.year < 0 || clock.year > 9999);
    const date = isExpanded ? new Date(instant).toISOString().slice(0, 13) : isoDate(clock);
    return `${date}T${isoTime(clock)}${offset === 0 ? 'Z' : isoOffset(offset)}`;
  }
}

/** A moment in time. Its value is a `Date`. */
export const DateTimeField = builtInField(DateTimeFieldClass, { scalar: true });
export type DateTimeField = DateTimeFieldClass;
