/** What relations and uniqueness checks say to clients. Each text is also its own key in the `messages` setting. */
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
  binary: { invalid: 'Must be valid Base64.' },
  disagrees: 'This field and {field_name} name different objects.',
  leftOut: 'These objects cannot be left out, because they cannot exist on their own: {keys}.',
} as const;
