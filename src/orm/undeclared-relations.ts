import { types } from 'node:util';
import { coreSettings } from '../core/core-settings.js';
import type { Runtime } from '../core/runtime.js';
import { reportMistake } from '../core/strict-checks.js';
import { storedRows } from './description/changes.js';
import type { Model } from './description/model.js';
import { supplyOf } from './description/supplied.js';
import { setTripwire } from './description/tripwires.js';
import { concreteMetadata } from './listeners.js';
import { modelOfObject } from './shortcuts.js';

/** Without `strictChecks`, so many calls of each reader are watched. An app that sets no `NODE_ENV` then stays fast. */
const WATCHED_CALLS = 1000;

/** `read` is the path of the property, and `needed` the path to declare. */
type OnRead = (read: string, needed: string) => void;

/** Watches for code that reads what an entity was not loaded with. */
export class RelationWatch {
  private readonly calls = new WeakMap<object, Map<string, number>>();

  constructor(private readonly runtime: Runtime) {}

  /**
   * Runs the app's code for an entity. `owner` is the object whose class has that code, `member` the code's name, and
   * `place` says where it declares its relations.
   */
  around<T>(owner: object, member: string, place: string, entity: unknown, work: () => T): T {
    const { runtime } = this;
    const model = storedRows.get(Object(entity) as object) && modelOfObject(runtime, entity as object);
    if (!model || !this.watches(owner.constructor, member)) return work();
    const removers = setTripwires(model, entity as object, (read, needed) =>
      reportMistake(
        runtime,
        `${owner.constructor.name}.${member}() reads '${read}' of the ${model.name}, which is not loaded and so is ` +
          `undefined. Add '${needed}' to ${place}.`,
      ),
    );
    const remove = () => removers.forEach((removeOne) => removeOne());
    let result: T | undefined;
    try {
      return (result = work());
    } finally {
      // Calling `then()` on another kind of object could start its work a second time.
      if (types.isPromise(result)) result.then(remove, remove);
      else remove();
    }
  }

  private watches(type: object, member: string): boolean {
    if (coreSettings.of(this.runtime).strictChecks) return true;
    const calls = this.calls.get(type) ?? new Map<string, number>();
    const count = (calls.get(member) ?? 0) + 1;
    this.calls.set(type, calls.set(member, count));
    return count <= WATCHED_CALLS;
  }
}

function setTripwires(root: Model, entity: object, onRead: OnRead): (() => void)[] {
  const removers: (() => void)[] = [];
  // A map's loop also visits what is added meanwhile, so each object is reached by its shortest path.
  const reached = new Map([[entity, { declared: root, path: '', isWhole: true }]]);
  for (const [object, { declared, path, isWhole }] of reached) {
    const model = declared.modelOf(concreteMetadata(declared, object));
    for (const field of [...model.columns, ...model.relations]) {
      if (field.isRelation && field.lazy) continue;
      const read = path ? `${path}.${field.name}` : field.name;
      const value = field.get(object);
      const comesWithRow = !field.isRelation && field.selected;
      if (value === undefined && !(comesWithRow && isWhole)) {
        const property = field.name.split('.')[0] as string;
        const remove = setTripwire(object, property, () => onRead(read, comesWithRow ? path : read));
        if (remove) removers.push(remove);
      } else if (value && field.isRelation) {
        // An object that the app made has whatever the app gave it.
        const isSupplied = supplyOf(object, field) !== undefined;
        for (const related of [value].flat() as object[]) {
          const isRead = storedRows.get(Object(related) as object) !== undefined;
          if ((isRead || isSupplied) && !reached.has(related))
            reached.set(related, { declared: field.target, path: read, isWhole: isRead });
        }
      }
    }
  }
  return removers;
}

const createWatch = (runtime: Runtime) =>
  (coreSettings.of(runtime).strictChecks || process.env.NODE_ENV !== 'production') && new RelationWatch(runtime);

/** The app's watch. In production there is none, unless `strictChecks` is set. */
export function relationWatchOf(runtime: Runtime): RelationWatch | false {
  return runtime.shared(createWatch);
}
