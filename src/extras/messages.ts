/** What the extras say to clients. Each text is also its own key in the `messages` setting. */
export const extraMessages = {
  unknownField: 'Unknown field "{name}". Choose from: {choices}.',
  noFieldsInside: 'Unknown field "{name}". "{parent}" has no fields of its own, or is not expanded.',
  notExpandable: '"{name}" cannot be expanded.',
  tooDeep: '"{name}" is nested too deeply. The limit is {max_depth} levels.',
  tooManyExpanded: 'This needs more than the limit of {limit} related rows. Expand less, or ask for fewer results.',
  expandedTooLarge: 'This takes more than the limit of {limit} characters. Expand less, or ask for fewer results.',
  parentNotAChoice: 'Invalid pk "{pk_value}" - object does not exist.',
  ifMatchRequired: 'This request needs an If-Match header with the ETag of the object.',
  ifMatchOnList: 'Changes need an If-Match header, and a list has no ETag. Change the objects one at a time.',
} as const;
