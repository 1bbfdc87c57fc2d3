import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';
import type { Policy } from '../core/types.js';
import type { FileStorage } from './files/file-storage.js';
import { checkInputFormat, ISO_8601 } from './temporal/strptime.js';

export interface SerializerSettings {
  /** The key of errors that belong to no one field. */
  nonFieldErrorsKey: string;
  /** The errors of `many: true`: an object keyed by index as in DRF 3.18, or an array with `{}` for valid items. */
  listErrors: 'object' | 'array';
  /** With `'all'`, every serializer reads form keys such as `address[city]` and `tags[]`, which DRF passes over. */
  formSpellings?: 'drf' | 'all';
  /** The most items in a list or dictionary that a field accepts, unless its own `maxLength` is higher. */
  maxListItems: number;
  /** The most items in all the lists and dictionaries of one input together. Ten times `maxListItems` by default. */
  maxTotalListItems: number | undefined;
  /** How many error messages the lists of one input gather before they stop looking for more. */
  maxErrorMessages?: number;
  /** Whether a `DecimalField` writes a string, rather than a JSON number. */
  coerceDecimalToString: boolean;
  /** Whether a `BigIntegerField` writes a string, rather than a JSON number. */
  coerceBigintToString: boolean;
  /** How dates are written: `'iso-8601'`, a strftime format, or `null` to leave the value as it is. */
  dateFormat: string | null;
  /** The formats in which dates are read. */
  dateInputFormats: readonly string[];
  /** How datetimes are written: `'iso-8601'`, a strftime format, or `null` to leave the value as it is. */
  datetimeFormat: string | null;
  /** The formats in which datetimes are read. */
  datetimeInputFormats: readonly string[];
  /** How times are written: `'iso-8601'`, a strftime format, or `null` to leave the value as it is. */
  timeFormat: string | null;
  /** The formats in which times are read. */
  timeInputFormats: readonly string[];
  /** How durations are written: `1 02:03:04`, `P1DT02H03M04S`, or with `null` as they are. */
  durationFormat: 'django' | 'iso-8601' | null;
  /** Whether a `FileField` writes a link, rather than the stored name. */
  uploadedFilesUseUrl: boolean;
  /** Where uploads are kept. By default, a `FileSystemStorage` on `mediaRoot` and `mediaUrl`. */
  storage: Policy<FileStorage> | undefined;
  /** The default storage's folder. */
  mediaRoot: string;
  /** The address under which the app or a web server serves `mediaRoot`. */
  mediaUrl: string;
}

export const serializerSettings = defineSettings<Required<SerializerSettings>>(
  {
    nonFieldErrorsKey: 'non_field_errors',
    listErrors: 'object',
    formSpellings: 'drf',
    maxListItems: 10_000,
    maxTotalListItems: undefined,
    maxErrorMessages: 50_000,
    coerceDecimalToString: true,
    coerceBigintToString: false,
    dateFormat: ISO_8601,
    dateInputFormats: [ISO_8601],
    datetimeFormat: ISO_8601,
    datetimeInputFormats: [ISO_8601],
    timeFormat: ISO_8601,
    timeInputFormats: [ISO_8601],
    durationFormat: 'django',
    uploadedFilesUseUrl: true,
    storage: undefined,
    mediaRoot: 'media',
    mediaUrl: '/media/',
  },
  (settings) => {
    if (!['object', 'array'].includes(settings.listErrors)) {
      throw new ImproperlyConfigured("DrfModule: set listErrors to 'object' or 'array'.");
    }
    if (!['drf', 'all'].includes(settings.formSpellings ?? 'drf')) {
      throw new ImproperlyConfigured("DrfModule: set formSpellings to 'drf' or 'all'.");
    }
    for (const name of ['maxListItems', 'maxTotalListItems', 'maxErrorMessages'] as const) {
      if (!((settings[name] ?? settings.maxListItems) >= 1)) {
        throw new ImproperlyConfigured(`DrfModule: set ${name} to a positive number, or Infinity.`);
      }
    }
    if (!['django', ISO_8601, null].includes(settings.durationFormat)) {
      throw new ImproperlyConfigured("DrfModule: set durationFormat to 'django', 'iso-8601' or null.");
    }
    const { dateInputFormats, datetimeInputFormats, timeInputFormats } = settings;
    for (const format of [...dateInputFormats, ...datetimeInputFormats, ...timeInputFormats]) checkInputFormat(format);
  },
);

export interface ModelSerializerSettings {
  /** The name of the field that links to the object itself. A create answers with it as `Location`. */
  urlFieldName: string;
  /** The most related rows that a form offers in one list. */
  htmlSelectCutoff: number;
}

export const modelSerializerSettings = defineSettings<ModelSerializerSettings>({
  urlFieldName: 'url',
  htmlSelectCutoff: 1000,
});
