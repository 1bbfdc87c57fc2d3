/** Texts by error code. `{name}` placeholders are filled in. */
export type ErrorMessages = Readonly<Record<string, string>>;

const length = {
  min_length: 'Ensure this field has at least {min_length} characters.',
  max_length: 'Ensure this field has no more than {max_length} characters.',
};
const size = {
  not_a_list: 'Expected a list of items but got type "{input_type}".',
  empty: 'This list may not be empty.',
  min_length: 'Ensure this field has at least {min_length} elements.',
  max_length: 'Ensure this field has no more than {max_length} elements.',
};
const range = {
  min_value: 'Ensure this value is greater than or equal to {min_value}.',
  max_value: 'Ensure this value is less than or equal to {max_value}.',
};
const number = { ...range, invalid: 'A valid number is required.', max_string_length: 'String value too large.' };

/**
 * What fields and serializers say to clients, by kind of field and error code. Each text is also its own key in the
 * `messages` setting.
 */
export const messages = {
  field: { required: 'This field is required.', null: 'This field may not be null.' },
  serializer: {
    invalid: 'Invalid data. Expected a dictionary, but got {datatype}.',
    no_data: 'No data provided',
    too_deep: 'Form data is nested more than {max_depth} levels deep.',
    unreadable_key: 'The form key "{key}" cannot be read here. Correct it, or send the value as JSON.',
    too_many_items: 'The lists in the data have more than the limit of {limit} items together.',
  },
  rule: { invalid: 'Invalid value.' },
  boolean: { invalid: 'Must be a valid boolean.' },
  char: {
    ...length,
    invalid: 'Not a valid string.',
    blank: 'This field may not be blank.',
    null_characters_not_allowed: 'Null characters are not allowed.',
    surrogate_characters_not_allowed: 'Surrogate characters are not allowed: U+{code_point}.',
  },
  email: { invalid: 'Enter a valid email address.' },
  regex: { invalid: 'This value does not match the required pattern.' },
  slug: {
    invalid: 'Enter a valid "slug" consisting of letters, numbers, underscores or hyphens.',
    invalid_unicode: 'Enter a valid "slug" consisting of Unicode letters, numbers, underscores, or hyphens.',
  },
  url: { invalid: 'Enter a valid URL.' },
  uuid: { invalid: 'Must be a valid UUID.' },
  ip: {
    invalid: 'Enter a valid IPv4 or IPv6 address.',
    invalid_ipv4: 'Enter a valid IPv4 address.',
    invalid_ipv6: 'Enter a valid IPv6 address.',
  },
  integer: { ...number, invalid: 'A valid integer is required.' },
  bigInteger: { invalid: 'A valid biginteger is required.' },
  float: { ...number, overflow: 'Integer value too large to convert to float' },
  decimal: {
    ...number,
    max_digits: 'Ensure that there are no more than {max_digits} digits in total.',
    max_decimal_places: 'Ensure that there are no more than {max_decimal_places} decimal places.',
    max_whole_digits: 'Ensure that there are no more than {max_whole_digits} digits before the decimal point.',
  },
  date: {
    invalid: 'Date has wrong format. Use one of these formats instead: {format}.',
    datetime: 'Expected a date but got a datetime.',
  },
  dateTime: {
    invalid: 'Datetime has wrong format. Use one of these formats instead: {format}.',
    overflow: 'Datetime value out of range.',
  },
  time: { invalid: 'Time has wrong format. Use one of these formats instead: {format}.' },
  duration: {
    ...range,
    invalid: 'Duration has wrong format. Use one of these formats instead: {format}.',
    overflow: 'The number of days must be between {min_days} and {max_days}.',
  },
  choice: { invalid_choice: '"{input}" is not a valid choice.' },
  multipleChoice: { ...size, empty: 'This selection may not be empty.' },
  file: {
    required: 'No file was submitted.',
    invalid: 'The submitted data was not a file. Check the encoding type on the form.',
    no_name: 'No filename could be determined.',
    empty: 'The submitted file is empty.',
    max_length: 'Ensure this filename has at most {max_length} characters (it has {length}).',
  },
  image: {
    invalid_image: 'Upload a valid image. The file you uploaded was either not an image or a corrupted image.',
    invalid_extension: 'File extension “{extension}” is not allowed. Allowed extensions are: {allowed_extensions}.',
  },
  list: size,
  dict: {
    not_a_dict: 'Expected a dictionary of items but got type "{input_type}".',
    empty: 'This dictionary may not be empty.',
    max_length: size.max_length,
  },
  json: { invalid: 'Value must be valid JSON.' },
} as const;

/** What relations and uniqueness checks say to clients. */
export const modelMessages = {
  primaryKey: {
    does_not_exist: 'Invalid pk "{pk_value}" - object does not exist.',
    incorrect_type: 'Incorrect type. Expected pk value, received {data_type}.',
    invalid_uuid: '“{value}” is not a valid UUID.',
  },
  slug: { does_not_exist: 'Object with {slug_name}={value} does not exist.', invalid: 'Invalid value.' },
  hyperlink: {
    no_match: 'Invalid hyperlink - No URL match.',
    incorrect_match: 'Invalid hyperlink - Incorrect URL match.',
    does_not_exist: 'Invalid hyperlink - Object does not exist.',
    incorrect_type: 'Incorrect type. Expected URL string, received {data_type}.',
  },
  unique: {
    field: 'This field must be unique.',
    column: '{model_name} with this {field_label} already exists.',
    together: 'The fields {field_names} must make a unique set.',
    date: 'This field must be unique for the "{date_field}" date.',
    month: 'This field must be unique for the "{date_field}" month.',
    year: 'This field must be unique for the "{date_field}" year.',
  },
  array: { ragged: 'The lists within this list must all have the same length.' },
  binary: { invalid: 'Must be valid Base64.' },
  disagrees: 'This field and {field_name} name different objects.',
  belongsElsewhere: 'This object belongs to another {field_name}.',
  leftOut: 'These objects cannot be left out, because they cannot exist on their own: {keys}.',
} as const;
