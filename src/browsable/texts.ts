import type { Runtime } from '../core/runtime.js';
import { translate, type MessageParams } from '../core/translate.js';
import type { ScriptTexts } from './protocol.js';

/** What the script shows. It gets them translated, as data, and fills the placeholders itself. */
const SCRIPT_TEXTS = {
  offline: 'The server could not be reached.',
  invalidJson: 'Value must be valid JSON.',
  cannotEmpty: 'This cannot be emptied in an upload. Save it as a change of its own.',
  matches: 'Matches: {count}',
  moreMatches: 'The first {count} matches. Type more to narrow them.',
  searchFailed: 'The search failed.',
  refused: 'These credentials were not accepted.',
  otherUser: 'Nothing was sent, since {name} is now signed in. Try again to send it as {name}.',
  outdated: 'Reload the page to see what is stored now.',
} as const satisfies ScriptTexts;

/** Every text that the pages themselves have. Templates name them by their keys: `t('signIn')`. */
export const PAGE_TEXTS = {
  ...SCRIPT_TEXTS,

  // The frame
  skip: 'Skip to the content',
  breadcrumbs: 'Breadcrumbs',
  extraActions: 'Extra actions',
  nestedLists: 'Related lists',
  backTo: 'Back to {name}',
  openIt: 'Open it',
  created: 'Created.',
  saved: 'Saved.',
  deleted: 'Deleted.',
  done: 'Done.',

  // Signing in
  signIn: 'Sign in',
  signOut: 'Sign out',
  signedIn: 'Signed in',
  useToken: 'Use a token',
  withPassword: 'With a password',
  withToken: 'With a token',
  username: 'Username',
  password: 'Password',
  token: 'Token',
  tokenHelp: 'This tab sends it as “{header}: {prefix}…” until you sign out.',
  wrongPassword: 'Invalid username/password.',
  denied: 'You do not have permission to perform this action.',

  // The response
  response: 'Response',
  body: 'Body',
  noBody: 'The response has no body.',
  tooLong: 'The response is too long to show whole. Open one of its formats to get all of it.',
  stream: 'The response is a stream. Open one of its formats to get it.',
  binary: '{count} bytes of binary content.',
  notSentYet: 'Nothing has been sent yet. The answer will show here.',
  answerToGet: 'The answer to GET',
  table: 'Table',
  noResults: 'There are no results.',
  oneResult: '1 result',
  results: '{count} results',
  moreRows: '{count} more rows are not shown.',
  pages: 'Pages',
  page: 'Page {number}',
  previous: 'Previous',
  next: 'Next',

  // Filters
  filters: 'Filters',
  apply: 'Apply',
  clear: 'Clear',
  any: 'Any',
  default: 'Default',

  // Forms
  create: 'Create',
  send: 'Send',
  edit: 'Edit',
  changeSeveral: 'Change several',
  save: 'Save',
  replace: 'Replace',
  delete: 'Delete',
  cancel: 'Cancel',
  deleteOne: 'Delete this object?',
  deleteSeveral: 'Delete these objects?',
  runAction: '{name}?',
  form: 'Form',
  raw: 'Raw',
  mediaType: 'Media type',
  content: 'Content',
  needsScript: 'Saving needs JavaScript.',

  // Controls
  yes: 'Yes',
  no: 'No',
  timeZone: 'Time zone: {zone}',
  noChoices: 'There is nothing to choose from.',
  search: 'Search…',
  searchMore: 'Search for more…',
  searchIn: 'Search {label}',
  add: 'Add',
  addTo: 'Add to {label}',
  removeFrom: 'Remove this from {label}',
  removeFile: 'Remove the file',
} as const;

export type TextName = keyof typeof PAGE_TEXTS;

export function pageText(runtime: Runtime, name: TextName, params?: MessageParams): string {
  return translate(runtime, PAGE_TEXTS[name], params);
}

export function scriptTexts(runtime: Runtime): ScriptTexts {
  const names = Object.keys(SCRIPT_TEXTS) as (keyof ScriptTexts)[];
  return Object.fromEntries(names.map((name) => [name, pageText(runtime, name)])) as ScriptTexts;
}
