import { LRUCache } from 'lru-cache';
import { fastPaths } from '../../core/fast-paths.js';
import { isPromise } from '../../core/maybe-promise.js';
import { isOverridden } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import type { Field } from '../base/field.js';
import { isScalar } from '../base/scalar-fields.js';
import { abandon } from '../support/errors.js';
import { printField, printIndirect, settle, type Representation } from './output.js';

/** Turns one instance into its output. */
export type Printer = (instance: unknown) => MaybePromise<Representation>;

/** Makes the printer for one serializer object's readable fields. */
export type PrinterFactory = (fields: readonly Field[]) => Printer;

const compiled = new LRUCache<string, PrinterFactory>({ max: 500, memoMethod: evaluate });
const helpers = {
  abandon,
  printField,
  printIndirect,
  settle,
  orNull: async (promise: Promise<unknown>) => (await promise) ?? null,
};

/**
 * Writes the row mapper that one would write by hand for these fields. Each property then has a place of its own in
 * the code, which the engine optimises for the one type that it sees there; a loop over the fields cannot have that.
 * Only field names and sources go into the code, as JSON strings.
 */
export function compilePrinter(fields: readonly Field[]): PrinterFactory {
  return fastPaths.compiledPrinter ? compiled.memo(sourceFor(fields)) : loopingPrinter;
}

function evaluate(source: string): PrinterFactory {
  try {
    return (new Function(...Object.keys(helpers), source) as (...args: unknown[]) => PrinterFactory)(
      ...Object.values(helpers),
    );
  } catch (error) {
    // Node was started with --disallow-code-generation-from-strings.
    if ((error as Error).name === 'EvalError') return loopingPrinter;
    throw error;
  }
}

function sourceFor(fields: readonly Field[]): string {
  const each = (write: (field: Field, index: number) => string) => fields.map(write).join('');
  return `'use strict';
    return (fields) => {
      ${each((_, index) => `const f${index} = fields[${index}];`)}
      return (row) => {
        let irregular = false, value${each((_, index) => `, r${index}`)};
        try {${each(statementsFor)}
        } catch (error) {
          ${each((_, index) => `abandon(r${index});`)}
          throw error;
        }
        const output = {${each((field, index) => `${JSON.stringify(field.wireName)}: r${index},`)}};
        return irregular ? settle(output) : output;
      };
    };`;
}

function statementsFor(field: Field, index: number): string {
  const [self, result] = [`f${index}`, `r${index}`];
  const thenable = (name: string) =>
    `(typeof ${name} === 'object' && ${name} !== null && typeof ${name}.then === 'function')`;
  if (field.sourceAttrs.length > 1 || field.fieldRules?.toPlain || isOverridden(field, 'getAttribute')) {
    return `
      ${result} = printField(${self}, row);
      if (${result} === undefined || ${thenable(result)}) irregular = true;`;
  }
  const [key] = field.sourceAttrs;
  const awaited = `?? null; if (${thenable(result)}) { ${result} = orNull(${result}); irregular = true; }`;
  // Relations were not loaded for nested instances that a getter gives, so those take the slower path.
  const computed = key !== undefined && field.prepareOutput ? `|| !Object.hasOwn(row, ${JSON.stringify(key)})` : '';
  return `
    value = ${key === undefined ? 'row' : `row[${JSON.stringify(key)}]`};
    if (value === null) ${result} = null;
    else if (value === undefined || typeof value === 'function' || ${thenable('value')} ${computed}) {
      ${result} = printIndirect(${self}, row, value);
      irregular = true;
    } else {
      ${result} = ${self}.toRepresentation(value) ${isScalar(field) ? ';' : awaited}
    }`;
}

/** The same output as a compiled printer's, without generated code. */
export const loopingPrinter: PrinterFactory = (fields) => (instance) => {
  const output: Representation = {};
  try {
    for (const field of fields) output[field.wireName] = printField(field, instance);
  } catch (error) {
    Object.values(output).filter(isPromise).forEach(abandon);
    throw error;
  }
  return settle(output);
};
