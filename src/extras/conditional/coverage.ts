import type { Runtime } from '../../core/runtime.js';
import type { AbstractClass } from '../../core/types.js';
import type { Model } from '../../orm/model.js';
import type { Selection } from '../../orm/selection.js';
import { appRoutesOf } from '../../routing/app-routes.js';
import type { BoundRoute } from '../../routing/bound-route.js';
import type { Field } from '../../serializers/base/field.js';
import { layoutOf } from '../../serializers/declare/layout.js';
import { serializerIn } from '../../serializers/classes/serializer.js';
import { Needs } from '../../serializers/planner/needs.js';
import { declaredSerializerOf } from '../declared-serializer.js';

const DETAIL_ACTIONS = ['retrieve', 'update', 'partialUpdate'];

/** Collects the parts of a row that its ETag stands for. */
class Coverage {
  constructor(
    private readonly runtime: Runtime,
    /** Without a secret, a client could test guesses at a value against the hash. */
    private readonly withUnseen: boolean,
  ) {}

  addRow(needs: Needs, everything: boolean): void {
    for (const column of needs.model.columns) {
      const moves = column.role === 'version' || column.role === 'updateDate';
      if (moves || this.withUnseen || (everything && !column.hidden)) needs.addColumn(column);
    }
    for (const relation of needs.model.relations) {
      const isOwn = relation.hasForeignKey || (everything && relation.owning);
      if (isOwn && (this.withUnseen || (everything && !relation.hidden))) needs.addRelation(relation);
    }
  }

  /** `trail` holds the serializers above, so that one that nests itself is followed once. */
  addSerializer(type: AbstractClass, needs: Needs, prefix = '', trail: readonly unknown[] = []): void {
    if (trail.includes(type)) return;
    this.addRow(needs, false);
    for (const field of layoutOf(type, this.runtime).fields) {
      if (!field.writeOnly || this.withUnseen) this.addField(field, needs, prefix, [...trail, type]);
      else if (needs.model.relation(prefix + field.source)) this.addField(field, needs, prefix, [...trail, type]);
    }
  }

  private addField(field: Field, needs: Needs, prefix: string, trail: readonly unknown[]): void {
    const nested = serializerIn(field)?.constructor as AbstractClass | undefined;
    let path = prefix;
    for (const step of field.sourceAttrs) {
      const found = needs.model.field(path + step);
      if (found && !found.isRelation) return needs.addColumn(found);
      if (found) {
        const related = needs.addRelation(found);
        // What is only shown of another row is not this one's to protect.
        if (nested && !field.readOnly) this.addSerializer(nested, related, '', trail);
        return;
      }
      path += `${step}.`;
    }
    if (nested) return this.addSerializer(nested, needs, path, trail);
    for (const column of path ? needs.model.columns : []) if (column.name.startsWith(path)) needs.addColumn(column);
  }
}

/**
 * What the serializers of a controller's detail actions show or write. It follows from the classes alone, so that it is
 * the same for every verb, user and process.
 */
function findCoverage({ owner, runtime }: BoundRoute, model: Model, withUnseen: boolean): Selection {
  const types = appRoutesOf(runtime)
    .routes.filter((route) => route.owner === owner)
    .flatMap(({ binding }) =>
      [...binding.endpoints]
        .filter(([, { action = '' }]) => DETAIL_ACTIONS.includes(action))
        .map(([method]) => declaredSerializerOf(binding.describe(method))),
    );
  const needs = new Needs(model);
  const coverage = new Coverage(runtime, withUnseen);
  coverage.addRow(needs, types.length === 0 || types.includes(undefined));
  for (const type of new Set(types)) if (type) coverage.addSerializer(type, needs);
  return asEntities(needs.toSelection(false));
}

/** A record holds some values in another form than an entity does. Rows that count only by key stay keys. */
function asEntities(selection: Selection): Selection {
  const relations = selection.relations.map((item) => ({
    ...item,
    selection: item.selection && asEntities(item.selection),
  }));
  return { ...selection, entity: true, relations };
}

const known = new WeakMap<object, Map<string, Selection>>();

export function coverageOf(route: BoundRoute, model: Model, withUnseen: boolean): Selection {
  let selections = known.get(route.owner);
  if (!selections) known.set(route.owner, (selections = new Map<string, Selection>()));
  const key = `${model.id} ${withUnseen}`;
  let selection = selections.get(key);
  if (!selection) selections.set(key, (selection = findCoverage(route, model, withUnseen)));
  return selection;
}
