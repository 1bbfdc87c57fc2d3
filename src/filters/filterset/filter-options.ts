/** The options that every filter takes. */
export interface FilterOptions {
  /** The field to compare, such as `price` or `publisher__name`. It is the filter's own name unless given. */
  fieldName?: string;
  /** A lookup such as `lt`, `icontains` or `year__gte`. With `in` and `range`, clients join values by commas. */
  lookupExpr?: string;
  /** Keeps the rows that do not match. */
  exclude?: boolean;
  /** The name of the filter set's method that filters in place of the lookup. It gets `(queryset, name, value)`. */
  method?: string;
  /** Refuses a request that gives no value. */
  required?: boolean;
  /** The query parameter, where it is not the filter's name. */
  parameter?: string;
  label?: string;
  helpText?: string;
  /** Replaces messages, by their codes. */
  errorMessages?: Readonly<Record<string, string>>;
}
