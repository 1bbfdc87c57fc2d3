import { types } from 'node:util';
import type { FieldDescription } from '../base/field-description.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { parseIsoDate } from '../temporal/iso.js';
import { strftime } from '../temporal/strftime.js';
import { isIso } from '../temporal/strptime.js';
import { clockAt, DAY, isoDate } from '../temporal/wall-clock.js';
import { builtInField } from './field-decorator.js';
import { TemporalField, type TemporalKind } from './temporal-field.js';

const KIND: TemporalKind = { setting: 'date', iso: 'YYYY-MM-DD', parseIso: parseIsoDate };

export class DateFieldClass extends TemporalField {
  static override defaultErrorMessages: ErrorMessages = messages.date;

  override toInternalValue(data: unknown): string {
    if (types.isDate(data)) this.fail('datetime');
    return isoDate(this.readClock(data));
  }

  override toRepresentation(value: string | Date): unknown {
    const format = this.outputFormat;
    if (format === null) return value;
    const text = typeof value === 'string' ? value : this.dayOf(value);
    const clock = isIso(format) ? undefined : parseIsoDate(text);
    return clock ? strftime(clock, format) : text || null;
  }

  override describeField(): FieldDescription {
    return { type: 'date', jsonType: 'string', format: this.schemaFormat('date') };
  }

  /** @internal */
  protected get temporalKind(): TemporalKind {
    return KIND;
  }

  /** @internal `new Date('2024-03-05')` is midnight in UTC, and a driver's date is midnight where the process runs. */
  private dayOf(date: Date): string {
    const instant = Number(date);
    if (!Number.isFinite(instant)) return '';
    const offsets = [0, -60 * new Date(instant).getTimezoneOffset()];
    const midnight = offsets.find((offset) => (instant + offset * 1000) % DAY === 0);
    return isoDate(clockAt(instant, midnight ?? this.appZone.offsetAt(instant)));
  }
}

/** A day in the calendar. Its value is text such as `'2024-03-05'`, as in a TypeORM `date` column. */
export const DateField = builtInField(DateFieldClass, { scalar: true });
export type DateField = DateFieldClass;
