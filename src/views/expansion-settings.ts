import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';

export interface ExpansionSettings {
  /** The most related rows that an answer with `?expand=` reads, and the most objects in its expanded lists. */
  maxExpandedRows: number;
  /** The most characters of JSON that the expanded objects of one answer take. */
  maxExpandedSize: number;
}

export const expansionSettings = defineSettings<ExpansionSettings>(
  { maxExpandedRows: 50_000, maxExpandedSize: 16 * 1024 * 1024 },
  (settings) => {
    for (const [name, value] of Object.entries(settings) as [string, number][]) {
      if (value !== Infinity && !(Number.isInteger(value) && value >= 0)) {
        throw new ImproperlyConfigured(`DrfModule: set ${name} to a whole number, or to Infinity for no limit.`);
      }
    }
  },
);
