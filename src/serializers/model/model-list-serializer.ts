import type { ObjectLiteral } from 'typeorm';
import { markBuiltIn } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import { QuerySet } from '../../orm/query-set.js';
import { misuse } from '../base/base-serializer.js';
import type { Attrs } from '../base/changes.js';
import { scopeOf, type ModelScope } from '../base/scope.js';
import { ListSerializer, type InstanceOf } from '../classes/list-serializer.js';
import type { Serializer } from '../classes/serializer.js';
import { requireKeyFields } from '../nested/nested-relations.js';
import { RowFinder } from '../relations/row-finder.js';
import { RowKey } from '../relations/row-key.js';
import { noteSavedItems } from '../save/listed-rows.js';
import { saveAll } from '../save/saving.js';
import { isMapping } from '../support/values.js';
import { expectedMatcher, expectRows, matchChanges, Matcher, validateAs } from '../validate/matching.js';
import { inputsOf } from '../validators/unique-inputs.js';

/**
 * What `many: true` makes of a `ModelSerializer`. It creates its items with batched statements. Given instances, as an
 * array or a `QuerySet`, it updates those that the items name by key. Extend it for a `listSerializerClass`.
 */
export class ModelListSerializer<Child extends Serializer = Serializer> extends ListSerializer<Child> {
  override runChildValidation(item: unknown, index: number): unknown {
    const matcher = this.instance === undefined ? undefined : expectedMatcher(this.child);
    if (!matcher || !isMapping(item)) return super.runChildValidation(item, index);
    return validateAs(this.child, matcher.claim(item, false), () => super.runChildValidation(item, index));
  }

  override create(validatedData: Child['validatedData'][]): Promise<InstanceOf<Child>[]> {
    const changes = validatedData.map((attrs) => ({ instance: undefined, attrs: attrs as Attrs }));
    return saveAll(this.child, changes) as Promise<InstanceOf<Child>[]>;
  }

  /** Gives the instances that the items name, in the items' order. The others are left alone. */
  override async update(
    instances: InstanceOf<Child>[],
    validatedData: Child['validatedData'][],
  ): Promise<InstanceOf<Child>[]> {
    const rows = Array.isArray(instances) ? instances : (expectedMatcher(this.child)?.rows ?? []);
    const changes = matchChanges(this.child, rows, validatedData as Attrs[]);
    if (changes.some(({ instance }) => !instance))
      misuse(this, 'update() needs the key of one of the instances in each item.');
    return (await saveAll(this.child, changes)) as InstanceOf<Child>[];
  }

  /** @internal */
  override wrapSave<T>(work: () => Promise<T>): Promise<T> {
    return super.wrapSave(async () => {
      const saved = await work();
      noteSavedItems(this.child, saved as object[]);
      return saved;
    });
  }

  /** @internal */
  override prepareInput(inputs: readonly unknown[]): MaybePromise<void> {
    if (this.instance === undefined) return super.prepareInput(inputs);
    return expectRowsToUpdate(this).then(() => super.prepareInput(inputs));
  }
}
markBuiltIn(ModelListSerializer);

async function expectRowsToUpdate(list: ListSerializer): Promise<void> {
  const { child } = list;
  const keyFields = requireKeyFields(child, (scopeOf(child) as ModelScope).model, child.fieldSet.all());
  const rows = await rowsToUpdate(list, new Matcher(keyFields, []));
  expectRows(child, new Matcher(keyFields, rows));
}

/** Of a queryset, only the rows that the items name are read. */
async function rowsToUpdate(list: ListSerializer, matcher: Matcher): Promise<object[]> {
  const given: unknown = list.instance;
  if (!QuerySet.is(given)) {
    if (!(Symbol.iterator in (given as object)))
      misuse(list, 'many: true needs an array or a QuerySet, and was given one object.');
    return [...(given as Iterable<object>)];
  }
  const queryset = (given as QuerySet<ObjectLiteral>).bind(list.runtime);
  const keys = inputsOf(list.child)
    .filter(isMapping)
    .map((item) => matcher.keyOf(item))
    .filter((key) => key !== undefined);
  const finder = new RowFinder(queryset, RowKey.of(queryset.model, ['pk']));
  await finder.load(keys);
  const rows = new Set<object>();
  for (const key of keys) for (const row of await finder.find(key)) rows.add(row);
  return [...rows];
}
