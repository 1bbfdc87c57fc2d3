import { chain, isPromise } from '../../core/maybe-promise.js';
import { askRead, holdsFor } from '../base/field-permissions.js';
import type { Field } from '../base/field.js';
import { compilePrinter, type Printer } from './printer.js';

/** A printer that leaves out the fields that the request may not read of each instance. Their code does not run. */
export function guardedPrinter(owner: Field, fields: readonly Field[]): Printer {
  const guarded = fields.filter((field) => field.readPermissionClasses);
  const printers = new Map<string, Printer>();
  const printerFor = (granted: readonly boolean[]): Printer => {
    const key = granted.join();
    let printer = printers.get(key);
    if (!printer) {
      const shown = fields.filter((field) => !field.readPermissionClasses || granted[guarded.indexOf(field)]);
      printers.set(key, (printer = compilePrinter(shown)(shown)));
    }
    return printer;
  };
  return (instance) => {
    const answers = guarded.map((field) => holdsFor(askRead(owner, field), instance));
    const granted = answers.some(isPromise) ? Promise.all(answers) : (answers as boolean[]);
    return chain(granted, (found) => printerFor(found)(instance));
  };
}
