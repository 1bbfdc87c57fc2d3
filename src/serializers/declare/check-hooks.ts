import { isOverridden } from '../../core/overrides.js';
import type { Runtime } from '../../core/runtime.js';
import { sourceOf } from '../../core/spelling.js';
import { reportMistake } from '../../core/strict-checks.js';
import type { AbstractClass } from '../../core/types.js';
import type { Field } from '../base/field.js';
import { hookName } from '../base/hooks.js';
import { decoratedProperties } from '../fields/declarations.js';
import { ancestry } from '../registries/registries.js';

/** Reports a `validate<Field>()` that would never run. An inherited one may be for a field that this class leaves out. */
export function checkValidateHooks(serializer: Field, fields: readonly Field[], runtime: Runtime): void {
  const type = serializer.constructor as AbstractClass;
  const called = new Set(fields.map((field) => hookName('validate', serializer, field)));
  const idle = Object.entries(Object.getOwnPropertyDescriptors(type.prototype))
    .filter(([name, { value }]) => /^validate[A-Z]/.test(name) && typeof value === 'function' && !called.has(name))
    .map(([name]) => name);
  if (idle.length === 0 || isOverridden(serializer, 'getFields')) return;
  const source = ancestry(type).map(sourceOf).join('\n');
  // The class may call it as a helper, or add the field in its constructor.
  if (/\bthis\.fields\b/.test(sourceOf(type))) return;
  for (const name of idle.filter(
    (method) => !source.includes(`.${method}`) && !decoratedProperties(type).has(method),
  )) {
    const names = fields.map(({ fieldName }) => fieldName).join(', ');
    reportMistake(
      runtime,
      `${type.name}.${name}() never runs, since no field has that name. Rename it after one of: ${names}. ` +
        `Or add the field, or remove the method.`,
    );
  }
}
