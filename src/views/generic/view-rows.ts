import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { MaybePromise } from '../../core/types.js';
import type { DrfResponse } from '../../http/response.js';
import { DATA_ACCESS } from '../../orm/data-access.js';
import type { Column, Model, Relation } from '../../orm/model.js';
import { QuerySet } from '../../orm/query-set.js';
import { loadSelection } from '../../orm/reads/load-selection.js';
import type { Selection } from '../../orm/selection.js';
import { modelOfObject } from '../../orm/shortcuts.js';
import type { EntityType, IsolationLevel } from '../../orm/types.js';
import { deleteMany, forgetRelations, lockRows, restoreMany } from '../../orm/writes/index.js';
import { checkParent } from '../../orm/writes/scoped-writes.js';
import type { Field } from '../../serializers/base/field.js';
import { PrimaryKeyRelatedField } from '../../serializers/relations/primary-key-related-field.js';
import { RowFinder } from '../../serializers/relations/row-finder.js';
import { RowKey } from '../../serializers/relations/row-key.js';
import { SlugRelatedField } from '../../serializers/relations/slug-related-field.js';
import { counterpartOf } from '../counterpart.js';
import { loadPermissionRelations } from '../policy-steps.js';
import { atomically } from '../request-cycle.js';
import { checksWritable, writableObjects } from '../scoped-request.js';
import { noteSource } from '../view-access.js';
import { STATE } from '../view-state.js';
import { homeOf, lookupTargetOf } from './find-object.js';
import type { GenericAPIView } from './generic-api-view.js';
import { declaredModelOf } from './view-queryset.js';

/** Some columns and relations of an entity. Make one once and keep it, since its SQL is cached by its identity. */
export interface RowParts {
  readonly model: Model;
  readonly columns: readonly Column[];
  /** Without `parts`, only the keys of the related rows are meant. */
  readonly relations: readonly { readonly relation: Relation; readonly parts?: RowParts | undefined }[];
}

/** What an action can do to its view's rows, in the request's data source and transaction. Get it from `rowsOf()`. */
export class ViewRows {
  /** @internal */
  constructor(private readonly view: GenericAPIView) {}

  /** The entity of the view's `queryset` property, which is known without a request. */
  get declaredModel(): Model | undefined {
    return declaredModelOf(this.view);
  }

  /** The last object whose permissions were checked: after `getObject()`, the one that it found. */
  get checkedObject(): object | undefined {
    return this.view[STATE].checkedObject;
  }

  /** The view's filtered queryset, for an action on several rows. Later writes of the request go where these are. */
  async open(): Promise<QuerySet<object>> {
    const queryset = await this.view.filterQueryset(this.view.getQueryset());
    noteSource(this.view, queryset);
    return queryset;
  }

  /** A field that finds a row of the queryset by what its detail URL has: the primary key, or the `lookupField`. */
  keyField(queryset: QuerySet<object>): Field {
    const field =
      this.view.lookupField === 'pk'
        ? new PrimaryKeyRelatedField({ queryset })
        : new SlugRelatedField({ queryset, slugField: lookupTargetOf(this.view, queryset.model).path });
    field.relatedModel = queryset.model;
    return field;
  }

  modelOf(object: object): Model {
    return this.sourceOf(object).model;
  }

  /** Reads an object's row again, if it is still among these rows. The default is those in which it was found. */
  async findAgain(object: object, among?: EntityType | QuerySet<object>): Promise<object | undefined> {
    const rows = among ? this.view[DATA_ACCESS].place(QuerySet.of(among)) : this.sourceOf(object);
    const key = RowKey.of(rows.model, ['pk']);
    return (await new RowFinder(rows, key).find(key.read(object)))[0];
  }

  /** Loads what an object lacks of these parts, hidden columns included. */
  async load(object: object, parts: RowParts): Promise<void> {
    await loadSelection(this.sourceOf(object).database, [object], selectionOf(parts));
  }

  /** Loads what the object permissions read, so that checking many objects takes no query for each. */
  async loadForPermissions(objects: readonly object[]): Promise<void> {
    for (const view of new Set([this.view, counterpartOf(this.view)])) await loadPermissionRelations(view, objects);
    if (checksWritable(this.view)) await writableObjects(this.view, objects);
  }

  /** Call it before rows are created under a parent. It throws a 403 if a row scope would force another parent on them. */
  checkParent(relation: Relation, parent: object): void {
    const access = this.view[DATA_ACCESS];
    if (access.rules) checkParent(access.databaseOfRows(relation.model.entity), relation, parent);
  }

  /** Runs work in a transaction, which an error or an error response rolls back. */
  atomic(work: () => MaybePromise<DrfResponse>): Promise<DrfResponse> {
    return atomically(this.view, work);
  }

  /** Chooses the level of the request's transaction. Call it in `initial()`, before `atomicRequests` begins one. */
  setIsolation(level: IsolationLevel): void {
    this.view[STATE].isolation = level;
  }

  /** Locks the rows until the transaction ends, in an order that keeps two such requests from a deadlock. */
  async lock(objects: readonly object[]): Promise<void> {
    if (!objects[0]) return;
    const { database, model } = this.sourceOf(objects[0]);
    await lockRows(database, model, objects);
  }

  /** Deletes the rows in a few statements, with their listeners. It hides them if the entity has a delete date. */
  async delete(objects: readonly object[]): Promise<void> {
    if (!objects[0]) return;
    const { database, model } = homeOf(this.view, objects[0]);
    await deleteMany(database, model, objects);
  }

  /** Clears the delete date of the rows, with their listeners. */
  async restore(objects: readonly object[]): Promise<void> {
    if (!objects[0]) return;
    const { database, model } = homeOf(this.view, objects[0]);
    await restoreMany(database, model, objects);
  }

  /** Call it after a write. It drops the objects' loaded lists, so that their output is what a GET would give now. */
  markChanged(objects: readonly object[]): void {
    const model = this.view[STATE].queryset?.model;
    if (model) for (const object of objects) forgetRelations(model, object);
    this.view[DATA_ACCESS].noteWritten(objects, 'changed');
  }

  /** Where an object was found. An override of `getObject()` may not have used the view's queryset. */
  private sourceOf(object: object): QuerySet<object> {
    const { view } = this;
    const { queryset } = view[STATE];
    if (queryset) return queryset;
    const model = modelOfObject(view.runtime, object);
    if (model) return view[DATA_ACCESS].place(QuerySet.ofModel(model, view.runtime));
    throw new ImproperlyConfigured(`${view.constructor.name}: its mixins need getObject() to give an entity.`);
  }
}

const selections = new WeakMap<RowParts, Selection>();

function selectionOf(parts: RowParts): Selection {
  let selection = selections.get(parts);
  if (!selection) {
    const relations = parts.relations.map(({ relation, parts }) => ({
      relation,
      selection: parts && selectionOf(parts),
    }));
    selections.set(parts, (selection = { model: parts.model, entity: true, columns: parts.columns, relations }));
  }
  return selection;
}

/** The tools for a generic view's rows. */
export function rowsOf<E extends object>(view: GenericAPIView<E>): ViewRows {
  return new ViewRows(view as unknown as GenericAPIView);
}
