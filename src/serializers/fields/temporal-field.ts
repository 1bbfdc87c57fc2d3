import { coreSettings } from '../../core/core-settings.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field } from '../base/field.js';
import { serializerSettings } from '../settings.js';
import { checkInputFormat, humanizeFormats, isIso, strptime } from '../temporal/strptime.js';
import { TimeZone } from '../temporal/time-zone.js';
import type { WallClock } from '../temporal/wall-clock.js';

export interface TemporalFieldOptions extends FieldOptions {
  /** `'iso-8601'`, a strftime format, or `null` to leave the value as it is. By default, the setting's. */
  format?: string | null;
  /** The formats to try in turn: `'iso-8601'` or strftime formats. By default, the setting's. */
  inputFormats?: readonly string[];
}

/** @internal What differs between dates, times and datetimes. */
export interface TemporalKind {
  readonly setting: 'date' | 'time' | 'datetime';
  /** ISO 8601 as an error message shows it. */
  readonly iso: string;
  readonly parseIso: (text: string) => WallClock | undefined;
}

/** No date is longer, and it bounds the work of any format's pattern. */
const MAX_LENGTH = 200;

/** The formats that the date, time and datetime fields share. */
export abstract class TemporalField extends Field {
  format: string | null | undefined;
  inputFormats: readonly string[] | undefined;
  /** @internal */
  private appFormat: string | null | undefined = undefined;

  constructor(options: TemporalFieldOptions = {}) {
    super(options);
    this.format = options.format;
    this.inputFormats = options.inputFormats;
    options.inputFormats?.forEach(checkInputFormat);
  }

  /** @internal */
  protected abstract get temporalKind(): TemporalKind;

  /** @internal */
  protected get outputFormat(): string | null {
    if (this.format !== undefined) return this.format;
    if (this.appFormat !== undefined) return this.appFormat;
    const format = serializerSettings.of(this.runtime)[`${this.temporalKind.setting}Format`];
    if (this.parent) this.appFormat = format;
    return format;
  }

  /** @internal */
  protected get appZone(): TimeZone {
    return TimeZone.named(coreSettings.of(this.runtime).timeZone) as TimeZone;
  }

  /** @internal The JSON Schema format, which only ISO output has. */
  protected schemaFormat(name: string): string | undefined {
    const format = this.outputFormat;
    return format === null || isIso(format) ? name : undefined;
  }

  /** @internal */
  protected readClock(data: unknown): WallClock {
    const { setting, iso, parseIso } = this.temporalKind;
    const formats = this.inputFormats ?? serializerSettings.of(this.runtime)[`${setting}InputFormats`];
    if (typeof data === 'string' && data.length <= MAX_LENGTH) {
      for (const format of formats) {
        const clock = isIso(format) ? parseIso(data) : strptime(data, format);
        if (clock) return clock;
      }
    }
    return this.fail('invalid', { format: humanizeFormats(formats, iso) });
  }
}
markBuiltIn(TemporalField);
