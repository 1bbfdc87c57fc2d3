import { ValidationError } from './exceptions.js';

/** A query parameter asks for more than one answer may hold. With fewer rows at a time, the same request could succeed. */
export class TooMuchData extends ValidationError {
  static override defaultCode = 'too_much_data';
}
