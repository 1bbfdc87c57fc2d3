import { fastPaths } from '../../core/fast-paths.js';
import { hasBuiltInClass } from '../../core/overrides.js';
import type { Model, Relation } from '../../orm/model.js';
import { canCheckInInsert, uncheckedRow } from '../../orm/writes/index.js';
import type { BaseSerializer } from '../base/base-serializer.js';
import type { Field } from '../base/field.js';
import { scopeOf, spellingsOf } from '../base/scope.js';
import type { Serializer } from '../classes/serializer.js';
import { planOf } from '../planner/output-plan.js';
import { PrimaryKeyRelatedField } from '../relations/primary-key-related-field.js';
import { rowsOf } from '../relations/queryset-option.js';
import { RowKey } from '../relations/row-key.js';
import { attempt, invalid, type SerializerErrors } from '../support/errors.js';
import { writePlanOf } from './write-plan.js';

/** A field, by its place in the serializer, and the relation that it sets. */
type Candidate = readonly [index: number, relation: Relation];

const byLayout = new WeakMap<object, { model: Model; candidates: readonly Candidate[] }>();

/**
 * Leaves the check that a related row exists to the INSERT, wherever nothing else would look at that row. The caller
 * promises that it saves the serializer as it is, and shows it to no user code.
 */
export function deferKeyChecks(given: BaseSerializer): void {
  const serializer = given as Serializer;
  const { database, model } = scopeOf(serializer) ?? {};
  const layout = model && serializer.fieldSet.cacheKey;
  if (!fastPaths.deferredKeyChecks || !layout || serializer.instance || serializer.validators.length > 0) return;
  // Forced values make some fields read-only, and only in some requests.
  if (!database || database.rules?.covers(model)) return;
  let known = byLayout.get(layout);
  if (known?.model !== model) byLayout.set(layout, (known = { model, candidates: candidatesOf(serializer, model) }));
  // Subscribers can be added at any time, and a hook can be an arrow function.
  const deferred = known.candidates.filter(([, relation]) => canCheckInInsert(relation));
  if (deferred.length === 0 || Object.values(serializer).some((value) => typeof value === 'function')) return;
  const fields = serializer.fieldSet.all();
  const presumed = new Map<PrimaryKeyRelatedField, unknown>();
  for (const [index, { target }] of deferred) {
    const field = fields[index] as PrimaryKeyRelatedField;
    const presumeRow = (data: unknown) => {
      const key = field.keyIn(data, RowKey.of(target, ['pk']));
      if (!key) return undefined;
      presumed.set(field, data);
      return uncheckedRow(target, key[0]);
    };
    // V8 would put a function that is assigned straight to a property in its old space, and keep the request with it.
    field.presumeRow = presumeRow;
  }
  serializer.serializerState.checkDeferredKeys = checkNow.bind(undefined, fields, presumed);
}

/** Makes the lookups that were put off. A missing row's message joins the other errors, in the order of the fields. */
async function checkNow(
  fields: readonly Field[],
  presumed: Map<PrimaryKeyRelatedField, unknown>,
  others: SerializerErrors,
): Promise<void> {
  const errors = new Map(Object.entries(others));
  for (const [field, data] of presumed) {
    field.presumeRow = undefined;
    await attempt(
      () => field.runValidation(data),
      (found) => errors.set(field.wireName, found),
    );
  }
  const place = (name: string) => fields.findIndex(({ wireName }) => wireName === name);
  if (errors.size > 0) throw invalid(Object.fromEntries([...errors].sort(([a], [b]) => place(a) - place(b))));
}

function candidatesOf(serializer: Serializer, model: Model): Candidate[] {
  const fields = serializer.fieldSet.all();
  const { nested, unsaved, idColumns, uploads } = writePlanOf(serializer);
  const { plainRows, extraSources } = planOf(serializer, model);
  const writable = fields.filter(({ readOnly }) => !readOnly);
  const seen =
    hasOwnMethods(serializer) ||
    plainRows.entity ||
    [nested, unsaved, idColumns, uploads, extraSources, serializer.getValidators()].some(({ length }) => length > 0) ||
    writable.some(({ fieldRules, sourceAttrs }) => fieldRules?.late !== undefined || sourceAttrs.length === 0);
  if (seen) return [];
  return fields.flatMap((field, index): Candidate[] => {
    const relation = field.sourceAttrs.length === 1 ? model.relation(field.source) : undefined;
    if (!relation?.hasForeignKey || !takesAnyKey(field, relation)) return [];
    const writers = writable.filter(({ sourceAttrs }) => spellingsOf(relation).includes(sourceAttrs[0] as string));
    const shown = plainRows.relations.some((selected) => selected.relation === relation && selected.selection);
    return writers.length === 1 && !shown ? [[index, relation]] : [];
  });
}

function takesAnyKey(field: Field, { target }: Relation): boolean {
  if (!(field instanceof PrimaryKeyRelatedField) || !hasBuiltInClass(field) || field.readOnly) return false;
  return field.queryset === rowsOf(target) && !field.pkField && !field.fieldRules && field.validators.length === 0;
}

function hasOwnMethods(object: object): boolean {
  const prototype = Object.getPrototypeOf(object) as object;
  return !hasBuiltInClass(prototype) && (Reflect.ownKeys(prototype).length > 1 || hasOwnMethods(prototype));
}
