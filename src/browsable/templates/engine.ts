import { Eta } from 'eta';
import { accountTemplates } from './account.js';
import { controlTemplates } from './controls.js';
import { filterTemplates } from './filters.js';
import { formTemplates } from './forms.js';
import { pageTemplates } from './page.js';
import { responseTemplates } from './response.js';

// `<%= %>` escapes. `<%~ %>` does not, so it is only ever given another template's output.
const SOURCES = {
  ...pageTemplates,
  ...responseTemplates,
  ...filterTemplates,
  ...formTemplates,
  ...controlTemplates,
  ...accountTemplates,
};

let engine: Eta | undefined;

function createEngine(): Eta {
  const eta = new Eta({ autoEscape: true, autoFilter: true, filterFunction: (value) => String(value ?? '') });
  for (const [name, source] of Object.entries(SOURCES)) eta.loadTemplate(`@${name}`, source.replace(/^\s+/gm, ''));
  return eta;
}

/** The templates are compiled for the first page, so an app that serves none never pays for them. */
export function renderTemplate(name: 'page' | 'sign-in-page', data: object): string {
  return (engine ??= createEngine()).render(`@${name}`, data);
}
