/** One option of a select, or of a group of radio buttons or checkboxes. */
export interface Option {
  /** The value as a form sends it, and as JSON does. */
  readonly text: string;
  readonly json: string;
  readonly label: string;
  readonly group?: string;
  readonly selected: boolean;
}

export type ControlKind =
  | 'input'
  | 'textarea'
  | 'json'
  | 'checkbox'
  | 'select'
  | 'radios'
  | 'checkboxes'
  | 'file'
  | 'hidden'
  | 'group'
  | 'list';

/** One field of a form, as the template draws it and the script reads it. */
export interface Control {
  kind: ControlKind;
  readonly id: string;
  /** Its key in its object. An item of a list has none. */
  readonly key: string;
  /** Its name in form data, such as `authors[0].name`. */
  readonly name: string;
  readonly label: string;
  help: string | undefined;
  readonly required: boolean;
  errors: readonly string[];
  text: string;
  /** The JSON to send if the control is empty. Without any, the field is left out. */
  empty: string | undefined;
  /** The JSON to send if the user leaves the control alone, since not every value survives being edited as text. */
  original?: string;
  /** What the text stands for, where it is not a string. A form spells out the members of a `structure`. */
  valueType?: 'number' | 'boolean' | 'structure';
  attributes?: Record<string, string | number | bigint | undefined>;
  /** For a checkbox, and for a group that can be left out. */
  checked?: boolean;
  /** For a group: whether it can be left out. For a file: whether it can be removed. */
  optional?: boolean;
  /** The link to a stored file. */
  url?: string;
  options?: Option[];
  /** The label of the option for no value, if there is one. */
  emptyLabel?: string;
  /** For a picker with a search box. With a `path`, the server has more rows than the options. */
  search?: { readonly path?: string };
  children?: Control[];
  /** What a list adds as a new item. */
  item?: Control;
}
