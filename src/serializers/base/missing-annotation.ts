import type { Runtime } from '../../core/runtime.js';
import { reportMistake } from '../../core/strict-checks.js';
import { storedRows } from '../../orm/description/changes.js';
import { modelOfObject } from '../../orm/shortcuts.js';
import { storedAt } from './attribute.js';

/** Reports a source that a row from the database lacks altogether, as when its queryset has no such annotation. */
export function checkAnnotated(runtime: Runtime, field: string, instance: unknown, source: readonly string[]): void {
  const name = source.at(-1) ?? '';
  const row = Object(storedAt(instance, source.slice(0, -1))) as object;
  const model = storedRows.get(row) && modelOfObject(runtime, row);
  if (!model || name in (Object.getPrototypeOf(row) as object)) return;
  if (model.field(name) || model.embeddeds.includes(name) || model.relationIds.some((id) => id.name === name)) return;
  reportMistake(
    runtime,
    `${field} found no '${name}' on the ${model.name}. If it is an annotation, put it on the view's queryset for every ` +
      `action, or for a nested object on the queryset in prefetchRelated(path, queryset). If it may be missing, set ` +
      `required: false.`,
  );
}
