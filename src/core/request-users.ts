/**
 * The plain objects that have been a `request.user`, such as a token's payload. In a query, such an object stands for
 * the row with its key, where any other plain object would be a set of conditions.
 */
export const plainUsers = new WeakSet<object>();
