import type { AbstractClass } from '../../core/types.js';
import { askRead, askWrite, holdsFor, type Verdict } from '../base/field-permissions.js';
import type { Field } from '../base/field.js';
import { layoutOf } from '../declare/layout.js';
import { serializerIn } from './serializer.js';

/** How far a serializer that nests itself is followed. */
const MAX_REPEATS = 3;

/**
 * Edits a serializer that describes a write, for a form or for OPTIONS. A field that the user may not write becomes
 * read-only. One that the user may not read is taken out, unless a create needs it. `object` is what would be changed.
 */
export async function fitToPermissions(serializer: Field, object: object | undefined): Promise<void> {
  // A nested object is not at hand, so a rule about objects might refuse it. Only what is certain is offered.
  const decide = (isNested: boolean) => async (verdict: Verdict) =>
    isNested && object ? verdict === true : holdsFor(verdict, object);

  async function fit(holder: Field, trail: readonly unknown[]): Promise<void> {
    const item = serializerIn(holder);
    if (!item || trail.filter((type) => type === item.constructor).length >= MAX_REPEATS) return;
    const layout = layoutOf(item.constructor as AbstractClass, item.runtime);
    if (!layout.reachesPermissions && !item.fieldSet.hasPermissions) return;
    const holds = decide(trail.length > 0);
    const { fields } = item;
    for (const [name, field] of Object.entries(fields)) {
      if (!(await holds(await askWrite(item, field)))) {
        if (field.writeOnly) delete fields[name];
        else Object.assign(field, { readOnly: true, required: false });
      }
      const isNeeded = !object && field.required;
      if (isNeeded || (await holds(await askRead(item, field)))) await fit(field, [...trail, item.constructor]);
      else delete fields[name];
    }
  }
  await fit(serializer, []);
}
