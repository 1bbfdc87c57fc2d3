import type { APIView, EntityColumn, EntityModel, EntityRelation, Field, SerializerClass } from '../../base.js';
import {
  declarationOf,
  endpointOf,
  modelOf,
  type RowParts,
  serializerIn,
  type ViewEndpoint,
  viewsOf,
} from '../../extensions/index.js';
import { declaredSerializerOf } from '../declared-serializer.js';

const DETAIL_ACTIONS: readonly unknown[] = ['retrieve', 'update', 'partialUpdate'];

/** What an ETag stands for. */
export interface Covered extends RowParts {
  readonly relations: readonly { readonly relation: EntityRelation; readonly parts?: Covered | undefined }[];
  /** What a field without permissions shows. Some users may be kept from the rest. */
  readonly open: ReadonlySet<EntityColumn | EntityRelation>;
}

/** `Covered` while they are being collected. */
class Needs {
  readonly open = new Set<EntityColumn | EntityRelation>();
  private readonly columns = new Set<EntityColumn>();
  private readonly relations = new Map<EntityRelation, Needs>();

  constructor(readonly model: EntityModel) {}

  addColumn(column: EntityColumn): void {
    if (!column.primary) this.columns.add(column);
  }

  /** What counts of the related rows. At first it is only their keys. */
  addRelation(relation: EntityRelation): Needs {
    if (!this.relations.has(relation)) this.relations.set(relation, new Needs(relation.target));
    return this.relations.get(relation) as Needs;
  }

  toParts(): Covered {
    const relations = [...this.relations].map(([relation, needs]) => ({
      relation,
      parts: needs.columns.size + needs.relations.size > 0 ? needs.toParts() : undefined,
    }));
    return { model: this.model, columns: [...this.columns], relations, open: this.open };
  }
}

/** Collects the parts of a row that its ETag stands for. */
class Coverage {
  constructor(
    private readonly view: APIView,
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
  addSerializer(type: SerializerClass, needs: Needs, prefix = '', trail: readonly unknown[] = []): void {
    if (trail.includes(type)) return;
    this.addRow(needs, false);
    for (const field of declarationOf(this.view, type).fields) {
      // A rule that is not on the entity's own columns cannot be asked about them one by one.
      const isPart = !needs.model.field(field.source) || prefix !== '' || !modelOf(field.parent);
      if (field.readPermissionClasses && isPart && !this.withUnseen) continue;
      if (!field.writeOnly || this.withUnseen) this.addField(field, needs, prefix, [...trail, type]);
      else if (needs.model.relation(prefix + field.source)) this.addField(field, needs, prefix, [...trail, type]);
    }
  }

  private addField(field: Field, needs: Needs, prefix: string, trail: readonly unknown[]): void {
    const nested = serializerIn(field)?.constructor as SerializerClass | undefined;
    let path = prefix;
    for (const step of field.sourceAttrs) {
      const found = needs.model.field(path + step);
      if (found && !field.readPermissionClasses && !field.writeOnly) needs.open.add(found);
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
function findCoverage(view: APIView, model: EntityModel, withUnseen: boolean): Covered {
  const types = viewsOf(view)
    .filter((each) => DETAIL_ACTIONS.includes(endpointOf(each).action))
    .map(declaredSerializerOf);
  const needs = new Needs(model);
  const coverage = new Coverage(view, withUnseen);
  coverage.addRow(needs, types.length === 0 || types.includes(undefined));
  for (const type of new Set(types)) if (type) coverage.addSerializer(type, needs);
  return needs.toParts();
}

/** For each endpoint and entity: the coverage without the unseen columns, and with them. */
const known = new WeakMap<ViewEndpoint, WeakMap<EntityModel, Covered[]>>();

export function coverageOf(view: APIView, model: EntityModel, withUnseen: boolean): Covered {
  const endpoint = endpointOf(view);
  const byModel = known.get(endpoint) ?? new WeakMap<EntityModel, Covered[]>();
  const both = byModel.get(model) ?? [];
  known.set(endpoint, byModel.set(model, both));
  return (both[Number(withUnseen)] ??= findCoverage(view, model, withUnseen));
}
