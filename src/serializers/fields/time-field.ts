import type { FieldDescription } from '../base/field-description.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { parseIsoTime } from '../temporal/iso.js';
import { strftime } from '../temporal/strftime.js';
import { isIso } from '../temporal/strptime.js';
import { isoOffset, isoTime } from '../temporal/wall-clock.js';
import { builtInField } from './field-decorator.js';
import { TemporalField, type TemporalKind } from './temporal-field.js';

const KIND: TemporalKind = { setting: 'time', iso: 'hh:mm[:ss[.uuuuuu]]', parseIso: parseIsoTime };

export class TimeFieldClass extends TemporalField {
  static override defaultErrorMessages: ErrorMessages = messages.time;

  override toInternalValue(data: unknown): string {
    return isoTime(this.readClock(data));
  }

  override toRepresentation(value: string): unknown {
    const format = this.outputFormat;
    if (format === null) return value;
    const clock = parseIsoTime(String(value));
    if (!clock) return value || null;
    if (!isIso(format)) return strftime(clock, format);
    return isoTime(clock) + (clock.offset === undefined ? '' : isoOffset(clock.offset));
  }

  /** JSON Schema's `time` format demands an offset, so it does not apply. */
  override describeField(): FieldDescription {
    return { type: 'time', jsonType: 'string' };
  }

  /** @internal */
  protected get temporalKind(): TemporalKind {
    return KIND;
  }
}

/** A time of day. Its value is text such as `'09:30:00'`, as in a TypeORM `time` column. */
export const TimeField = builtInField(TimeFieldClass, { scalar: true });
export type TimeField = TimeFieldClass;
