import { chain, inTurn } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import type { Relation } from '../../orm/model.js';
import { loadSelection } from '../../orm/reads/load-selection.js';
import { selectionOfPaths, type Selection } from '../../orm/selection.js';
import { Field } from '../base/field.js';
import { instanceOf, scopeOf, type ModelScope } from '../base/scope.js';
import { nonFieldErrors } from '../base/serializer-errors.js';
import { serializerIn, type Serializer } from '../classes/serializer.js';
import { printKey } from '../relations/key-values.js';
import { detailFor, invalid } from '../support/errors.js';
import { modelMessages } from '../support/messages.js';
import { isMapping } from '../support/values.js';
import { expectedRows, expectRows, foreseenInstance, keyFieldsOf, Matcher, validateAs } from '../validate/matching.js';
import { requireKeyFields, type NestedRelation } from './nested-relations.js';
import { closeParentLink } from './parent-links.js';
import { parentStateOf, placeholderFor, type ParentState } from './parent-state.js';

const MAX_KEYS_SHOWN = 20;
const selections = new WeakMap<Relation, Selection>();

/** Loads a relation, as whole entities, on those of the parents that lack it. */
export function loadChildren(owner: Field, relation: Relation, parents: readonly object[]): MaybePromise<void> {
  let selection = selections.get(relation);
  if (!selection) selections.set(relation, (selection = selectionOfPaths(relation.model, [relation.name])));
  if (parents.length > 0) return loadSelection((scopeOf(owner) as ModelScope).database, parents, selection);
}

export function childrenOf(relation: Relation, parent: object | undefined): object[] {
  return [(parent && relation.get(parent)) ?? []].flat();
}

function matcherFor({ child, relation, back }: NestedRelation, rows: readonly object[]): Matcher {
  const fields = child.fieldSet.all();
  const keyFields = relation.toMany
    ? requireKeyFields(child, relation.target, fields, back)
    : keyFieldsOf(relation.target, fields, back);
  return new Matcher(keyFields ?? [], rows);
}

/** Runs before any item is validated, and reads the children of all the parents in one query for each relation. */
export function expectChildren(
  owner: Serializer,
  relations: readonly NestedRelation[],
  inputs: readonly unknown[],
): MaybePromise<void> {
  const parents = expectedRows(owner);
  return inTurn(relations, (nested) => {
    const { field, child, relation } = nested;
    const sent = inputs.filter(isMapping).filter((input) => field.getValue(input) !== undefined);
    if (sent.length === 0) return;
    const { parentsOfItems } = linkToParent(nested);
    for (const input of sent) {
      const parent = foreseenInstance(owner, input) ?? instanceOf(owner);
      if (parent) for (const item of itemsIn(field, input)) parentsOfItems.set(item, parent);
    }
    return chain(loadChildren(owner, relation, parents), () => {
      const children = parents.flatMap((parent) => childrenOf(relation, parent));
      expectRows(child, matcherFor(nested, children));
    });
  });
}

/** Runs before one parent's input is validated, so that its nested items can name only its own children. */
export function beginChildren(
  owner: Serializer,
  relations: readonly NestedRelation[],
  input: object,
): MaybePromise<void> {
  const parent = instanceOf(owner);
  return inTurn(relations, (nested) => {
    if (nested.field.getValue(input) === undefined) return;
    const { relation } = nested;
    const state = linkToParent(nested);
    return chain(loadChildren(owner, relation, parent ? [parent] : []), () => {
      state.parent = parent ?? placeholderFor(relation.model);
      state.matcher = matcherFor(nested, childrenOf(relation, parent));
      state.leaving = leavingKeys(nested, state.matcher, input);
    });
  });
}

function itemsIn(field: Field, input: object): object[] {
  return [field.getValue(input)].flat().filter(isMapping);
}

function leavingKeys(
  { field, relation, back, deletesMissing }: NestedRelation,
  matcher: Matcher,
  input: object,
): ParentState['leaving'] {
  if (!back || !deletesMissing || !relation.toMany || relation.target.deleteDate) return undefined;
  const staying = new Set(itemsIn(field, input).map((item) => matcher.find(item)));
  return new Set(matcher.rows.filter((row) => !staying.has(row)).map((row) => relation.target.identify(row)));
}

/** Tells the child, once in a validation, that its parent is the object that it is nested in. */
function linkToParent(nested: NestedRelation): ParentState {
  const { field, child, back } = nested;
  const state = parentStateOf(child);
  if (state.nested) return state;
  state.nested = nested;
  if (field !== child && !field.validators.includes(checkLeftOut)) field.validators.push(checkLeftOut);
  if (!back) return state;
  const own = closeParentLink(nested);
  state.parentFields.push(...(own.length > 0 ? own : [impliedLink(child, back)]));
  return state;
}

/** Makes a field for the link to the parent. A unique group may include it, though the serializer has none. */
function impliedLink(child: Serializer, back: Relation): Field {
  const link = new Field({ readOnly: true });
  link.bind(back.name, child);
  return link;
}

/** Validates a nested item against the child that it names, or as a new one. */
export function validateChild(child: Serializer, data: unknown, validate: () => unknown): unknown {
  const { nested, matcher } = parentStateOf(child);
  if (!nested || !matcher || data === undefined) return validate();
  if (!isMapping(data)) {
    if (data === null && child.allowNull && !nested.relation.toMany) refuseOrphans(child, nested, matcher.rows);
    return validate();
  }
  if (nested.relation.toMany) return validateAs(child, matcher.claim(data, true), validate);
  const row = onlyChild(nested, matcher, data);
  if (!row) refuseOrphans(child, nested, matcher.rows);
  return validateAs(child, row, validate);
}

/** An item without a key updates the present child, unless other parents may share that row. Then it needs the key. */
function onlyChild({ relation }: NestedRelation, matcher: Matcher, data: object): object | undefined {
  if (matcher.keyFields.length === 0) return matcher.rows[0];
  const named = matcher.keyFields.some(({ field }) => field.getValue(data) !== undefined);
  return named || relation.kind === 'many-to-one' ? matcher.claim(data, true) : matcher.rows[0];
}

function checkLeftOut(_items: unknown, list: Field): void {
  const { nested, matcher } = parentStateOf(serializerIn(list) as Serializer);
  const leftOut = matcher?.rows.filter((row) => !matcher.claimed.has(row)) ?? [];
  const error = nested && orphanError(list, nested, leftOut);
  if (error) throw invalid([error]);
}

function refuseOrphans(child: Field, nested: NestedRelation, rows: readonly object[]): void {
  const error = orphanError(child, nested, rows);
  if (error) throw invalid(nonFieldErrors(child, [error]));
}

function orphanError(
  field: Field,
  { back, deletesMissing, keepsMissing, relation }: NestedRelation,
  rows: readonly object[],
): ErrorDetail | undefined {
  if (rows.length === 0 || deletesMissing || keepsMissing || !back || back.nullable) return undefined;
  const { primaryKey } = relation.target;
  // The keys are a part of what the field's permissions guard.
  const shown = rows
    .slice(0, field.readPermissionClasses ? 0 : MAX_KEYS_SHOWN)
    .map((row) => primaryKey.map((column) => printKey(column, column.get(row))).join('/'));
  const keys = [...shown, ...(rows.length > shown.length ? ['…'] : [])].join(', ');
  return detailFor(field, modelMessages.leftOut, 'left_out', { keys });
}
