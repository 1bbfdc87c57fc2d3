import { isOverridden } from '../core/overrides.js';
import { Expander } from '../extras/sparse/expand.js';
import type { SparseFieldsMembers } from '../extras/sparse/sparse-fields-mixin.js';
import { SAFE_METHODS } from '../permissions/base-permission.js';
import { askRead, askWrite, holdsFor, type Verdict } from '../serializers/base/field-permissions.js';
import type { Field } from '../serializers/base/field.js';
import { serializerIn } from '../serializers/classes/serializer.js';
import { HiddenField } from '../serializers/fields/special-fields.js';
import { closeParentLinks } from '../serializers/nested/parent-links.js';
import { ManyRelatedField } from '../serializers/relations/many-related-field.js';
import { RelatedField } from '../serializers/relations/related-field.js';
import type { APIView } from '../views/api-view.js';
import { counterpartOf } from '../views/counterpart.js';
import { GenericAPIView } from '../views/generic/generic-api-view.js';
import { STATE } from '../views/view-state.js';

type Use = 'reads' | 'expands' | 'writes';

const WRITES: readonly unknown[] = ['create', 'update', 'partialUpdate'];

export function rowCount(count: number): string {
  return `${count} ${count === 1 ? 'row' : 'rows'}`;
}

function isUsedFor(use: Use, field: Field): boolean {
  return use === 'writes' ? !field.readOnly && !(field instanceof HiddenField) : !field.writeOnly;
}

/** For a related field's input, how many rows it may name. */
async function reachOf(field: Field): Promise<string> {
  const link = field instanceof ManyRelatedField ? field.childRelation : field;
  return link instanceof RelatedField ? ` -> ${rowCount(await link.getQueryset().count())}` : '';
}

/** Whether one field is another, or lies inside it. */
function isWithin(field: Field | undefined, outer: Field): boolean {
  return field !== undefined && (field === outer || isWithin(field.parent, outer));
}

/** Counts, for one action and one user, in how many rows each field can be read and written. */
export class FieldTally {
  private readonly counts = {
    reads: new Map<string, number>(),
    expands: new Map<string, number>(),
    writes: new Map<string, number>(),
  };
  /** The nested serializers that stand for what `?expand=` may name. */
  private expanded: readonly Field[] = [];
  private rows = 0;

  /** Without rows, as for a create, only what the permissions say of the request counts. */
  async add(view: APIView, rows: readonly object[]): Promise<void> {
    const isSerialized =
      (view as GenericAPIView).serializerClass || isOverridden(view, 'getSerializerClass', 'getSerializer');
    if (!(view instanceof GenericAPIView) || !isSerialized) return;
    const { action, actsAs, answersAs, onList, initkwargs } = view[STATE].endpoint ?? {};
    const subjects = rows.length > 0 ? rows : [undefined];
    this.rows += subjects.length;
    const isRead = SAFE_METHODS.includes(view.request.method);
    const hasOwn = initkwargs?.serializerClass !== undefined;
    const [instance] = rows;
    if (answersAs ? answersAs !== 'destroy' : isRead && hasOwn) {
      await this.count('reads', view.getSerializer({ instance }), subjects);
      await this.countExpansions(view, instance, subjects);
    }
    if (!isRead && (hasOwn || (WRITES.includes(actsAs) && (action === actsAs || onList)))) {
      const writer = onList ? counterpartOf(view) : view;
      const options = { instance, partial: view.request.method === 'PATCH' };
      // A view may refuse any input here, as under a parent that a forced value rules out.
      writer.getSerializer({ ...options, data: {} });
      // Without data, the fields that the view fills in itself are read-only, such as a nested route's parent.
      const input = writer.getSerializer(options);
      closeParentLinks(input);
      await this.count('writes', input, subjects);
    }
  }

  lines(): string[] {
    return Object.entries(this.counts).flatMap(([use, counts]) => {
      const names = [...counts].map(([name, count]) => (count < this.rows ? `${name} (in ${rowCount(count)})` : name));
      return names.length > 0 ? [`${use} ${names.sort().join(', ')}`] : [];
    });
  }

  private async countExpansions(
    view: GenericAPIView & Partial<SparseFieldsMembers>,
    instance: object | undefined,
    rows: readonly (object | undefined)[],
  ): Promise<void> {
    if (!view.expandParam || !view.getExpandableFields) return;
    const serializer = serializerIn(view.getSerializer({ instance }));
    if (!serializer) return;
    const expander = new Expander(view.getExpandableFields(), serializer);
    expander.paths(view.maxExpandDepth ?? 0);
    this.expanded = expander.expanded;
    await this.count('expands', serializer, rows);
  }

  /** `above` has the serializers that this one is nested in. Their rows are the only ones at hand. */
  private async count(
    use: Use,
    serializer: Field,
    rows: readonly (object | undefined)[],
    prefix = '',
    above: readonly unknown[] = [],
  ): Promise<void> {
    const item = serializerIn(serializer);
    for (const field of item?.fieldSet.all().filter((each) => isUsedFor(use, each)) ?? []) {
      const owner = item as Field;
      const leadsToExpansion = use === 'expands' && this.expanded.some((each) => isWithin(each, field));
      if (use === 'expands' && !leadsToExpansion && !this.expanded.some((each) => isWithin(field, each))) continue;
      const verdict: Verdict = await (use === 'writes' ? askWrite : askRead)(owner, field);
      const answers = await Promise.all(rows.map(async (row) => holdsFor(verdict, prefix ? undefined : row)));
      const granted = rows.filter((_, index) => answers[index]);
      if (granted.length === 0) continue;
      const isOpenEnded = verdict !== true && (prefix !== '' || (use !== 'writes' && !rows[0]));
      const name = prefix + field.wireName + (isOpenEnded ? '?' : '');
      const trail = [...above, owner.constructor];
      const nested = serializerIn(field);
      if (nested && (leadsToExpansion || !trail.includes(nested.constructor))) {
        await this.count(use, nested, granted, `${name}.`, trail);
      } else {
        const text = name + (nested ? '.*' : use === 'writes' ? await reachOf(field) : '');
        this.counts[use].set(text, (this.counts[use].get(text) ?? 0) + granted.length);
      }
    }
  }
}
