import { defineSettings } from '../../core/settings.js';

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
