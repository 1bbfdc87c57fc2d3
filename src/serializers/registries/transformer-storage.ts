import 'reflect-metadata';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
// @ts-expect-error class-transformer publishes neither its registry nor types at this path.
import { defaultMetadataStorage } from 'class-transformer/cjs/storage.js';

/** What one kind of decorator has recorded, by class. */
type Table = Map<unknown, unknown>;

/** The table in which a decorator records. Its module keeps it private, so it is seen only as it gains a class. */
function tableOf(decorator: PropertyDecorator): Table {
  class Probe {}
  const { set } = Map.prototype;
  const tables: Table[] = [];
  Map.prototype.set = function (this: Table, key: unknown, value: unknown) {
    if (key === Probe) tables.push(this);
    return set.call(this, key, value);
  };
  try {
    decorator(Probe.prototype, 'probe');
  } finally {
    Map.prototype.set = set;
  }
  const [table] = tables as [Table];
  table.delete(Probe);
  return table;
}

/**
 * The registry with what the app's decorators record.
 *
 * Node can import only the registry of class-transformer's CommonJS build. A bundler such as webpack takes the
 * decorators from its ES build, which has another. The first then gets the tables of the second.
 */
export function transformerStorage(): unknown {
  const storage = defaultMetadataStorage as { _excludeMetadatas: Table };
  class Probe {}
  Exclude()(Probe);
  // V8 makes maps more slowly once their prototype has been written to, so an app with one build is spared that.
  if (storage._excludeMetadatas.delete(Probe)) return storage;
  return Object.assign(storage, {
    _excludeMetadatas: tableOf(Exclude()),
    _exposeMetadatas: tableOf(Expose()),
    _transformMetadatas: tableOf(Transform(() => undefined)),
    _typeMetadatas: tableOf(Type()),
  });
}
