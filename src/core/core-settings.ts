import { IANAZone } from 'luxon';
import { ImproperlyConfigured } from './improperly-configured.js';
import { defineSettings } from './settings.js';

/** Replaces messages, by their English text: `{ 'This field is required.': 'Pflichtfeld.' }`. */
export type MessageCatalogue = Readonly<Record<string, string>> | ((english: string) => string | undefined);

export interface CoreSettings {
  /** How property names are spelt on the wire: in bodies, error keys, and filter and ordering parameters. */
  fieldNaming: 'property' | 'snake_case';
  /** Replacements for the messages that clients see. Placeholders such as `{max_length}` are filled in afterwards. */
  messages: MessageCatalogue;
  /** Turns the warnings about a developer's likely mistakes into errors. */
  strictChecks?: boolean;
  /** The IANA zone in which datetimes are written, and read when they carry no offset. */
  timeZone: string;
}

export const coreSettings = defineSettings<CoreSettings>(
  { fieldNaming: 'property', messages: {}, strictChecks: false, timeZone: 'UTC' },
  ({ fieldNaming, timeZone }) => {
    if (fieldNaming !== 'property' && fieldNaming !== 'snake_case') {
      throw new ImproperlyConfigured("DrfModule: set fieldNaming to 'property' or 'snake_case'.");
    }
    if (timeZone !== 'UTC' && !IANAZone.isValidZone(timeZone)) {
      throw new ImproperlyConfigured(`DrfModule: timeZone '${timeZone}' is unknown. Use a name like 'Europe/Oslo'.`);
    }
  },
);
