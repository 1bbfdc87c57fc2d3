import { newRow } from '../../orm/writes/index.js';
import type { Column } from '../../orm/model.js';
import type { Field } from '../base/field.js';
import { awaitRow, type NewRow } from '../base/new-rows.js';
import { namedField } from '../base/scope.js';
import { detailFor, errorsOf, invalid } from '../support/errors.js';
import { messages } from '../support/messages.js';
import type { Rows } from './queryset-option.js';
import { RowFinder } from './row-finder.js';

/** Refuses what the slug's column cannot store, in the words of the field that the column would have. */
export function checkNewSlug(field: Field, { length, choices }: Column, slug: unknown): void {
  const refuse = (text: string, code: string, params?: Record<string, unknown>) =>
    invalid([detailFor(field, text, code, params)]);
  if (choices && !choices.some(([value]) => value === slug))
    throw refuse(messages.choice.invalid_choice, 'invalid_choice', { input: slug });
  if (typeof slug !== 'string') return;
  if (slug.trim() === '') throw refuse(messages.char.blank, 'blank');
  if (length && [...slug].length > length) throw refuse(messages.char.max_length, 'max_length', { max_length: length });
}

/** The slugs that one field has found no row for, during one validation. */
export class MissingSlugs implements NewRow {
  readonly rows: Rows;
  private readonly bySlug = new Map<string, object>();
  private readonly given = new Map<object, { slug: unknown; values: object }>();

  constructor(
    private readonly field: Field,
    private readonly finder: RowFinder,
    private readonly refuse: (slug: unknown) => never,
  ) {
    this.rows = finder.queryset;
  }

  /** The entity that stands for the row until it is saved. A slug that is sent twice gives the same one. */
  entityFor(slug: unknown, others: object): object {
    const { key } = this.finder;
    const known = this.bySlug.get(key.identify([slug]));
    if (known) return known;
    const { model } = this.rows;
    const values = { ...others, [key.parts[0]?.path as string]: slug };
    const { entity } = newRow(model, values, model.createEmpty());
    this.bySlug.set(key.identify([slug]), entity);
    this.given.set(entity, { slug, values });
    awaitRow(entity, this);
    return entity;
  }

  readonly createAll = async (entities: readonly object[]): Promise<object[]> => {
    const wanted = entities.map((entity) => this.given.get(entity) as { slug: unknown; values: object });
    // Two requests that insert in the same order cannot deadlock.
    const sorted = wanted.toSorted((a, b) => (String(a.slug) < String(b.slug) ? -1 : 1));
    const values = sorted.map((item) => item.values);
    await this.rows.bulkCreate(values, { ignoreConflicts: true });
    const finder = new RowFinder(this.rows, this.finder.key);
    await finder.load(wanted.map(({ slug }) => [slug]));
    const rows = [];
    for (const { slug } of wanted) rows.push((await finder.find([slug]))[0] ?? this.refuseLate(slug));
    return rows;
  };

  /** A row outside the queryset has the slug, or the new row does not meet the queryset's conditions. */
  private refuseLate(slug: unknown): never {
    try {
      return this.refuse(slug);
    } catch (error) {
      throw invalid({ [namedField(this.field).wireName]: errorsOf(error) });
    }
  }
}
