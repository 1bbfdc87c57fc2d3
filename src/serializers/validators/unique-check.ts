import { isDeepStrictEqual } from 'node:util';
import { fastPaths } from '../../core/fast-paths.js';
import { chain } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { Lookup } from '../../orm/conditions.js';
import type { Field } from '../base/field.js';
import { instanceOf, scopeOf } from '../base/scope.js';
import { isAfterFailure, remembered } from '../base/validation-memory.js';
import { parentStateOf, placeholderNumber } from '../nested/parent-state.js';
import { isChooser, resolveQueryset, type QuerysetOption } from '../relations/queryset-option.js';
import { RowFinder } from '../relations/row-finder.js';
import { RowKey } from '../relations/row-key.js';
import { isMapping } from '../support/values.js';
import { foreseenInstance } from '../validate/matching.js';
import { foreseeValues, inputsOf, isRepeated } from './unique-inputs.js';

/** Which values must be unique, and among which rows. */
export interface Uniqueness {
  readonly queryset: QuerysetOption;
  readonly lookup: Lookup;
  /** Whether the rule is one of the table's own constraints. */
  readonly enforced: boolean;
  /** The field or serializer that has the validator. */
  readonly subject: Field;
  readonly serializer: Field;
  readonly fields: readonly Field[];
  /** For each field, the column or relation of the queryset's model. */
  readonly names: readonly string[];
}

/** One validator's work while the outermost serializer validates. */
export class UniqueCheck {
  readonly finder: RowFinder;
  /** For each value that an earlier item has claimed: its row's key, or `null` for a new row. */
  private readonly claims = new Map<string, string | null>();
  private readonly repeated: boolean;
  private hasLoaded = false;

  private constructor(
    private readonly rule: Uniqueness,
    private readonly chosen: unknown,
  ) {
    const rows = resolveQueryset(rule.queryset, rule.subject);
    const key = RowKey.of(rows.model, rule.names);
    // A row that is out of scope, or only marked as deleted, still holds its value in the database's index.
    const holders = rule.enforced ? rows.withDeleted().unscoped() : rows;
    this.finder = new RowFinder(holders.withSelection(key.selection), key, rule.lookup);
    this.repeated = isRepeated(rule.serializer);
  }

  static of(validator: object, rule: Uniqueness): UniqueCheck {
    const checks = remembered<UniqueCheck[]>(rule.subject, validator, () => []);
    const chosen = isChooser(rule.queryset) ? rule.queryset(rule.subject) : undefined;
    const [latest] = checks;
    if (latest && isDeepStrictEqual(latest.chosen, chosen)) return latest;
    const check = new UniqueCheck(rule, chosen);
    // If the queryset differs from item to item, one query cannot serve them all.
    check.hasLoaded = latest !== undefined;
    return (checks[0] = check);
  }

  /** Whether the instance has these values already. */
  isUnchanged(members: readonly unknown[]): boolean {
    const instance = instanceOf(this.rule.serializer);
    const { key } = this.finder;
    const current = instance && !isAfterFailure(this.rule.serializer) && key.read(instance);
    return (
      !!current && !current.includes(undefined) && key.identify(current) === key.identify(key.fromMembers(members))
    );
  }

  /** Whether another row has these values, or an earlier item of the same input. */
  isTaken(members: readonly unknown[]): MaybePromise<boolean> {
    const { finder } = this;
    const { model } = finder.queryset;
    const values = finder.key.fromMembers(members);
    const newParent = members.map(placeholderNumber).find((number) => number !== undefined);
    if (newParent !== undefined) return this.isTakenBySibling(members, newParent);
    if (values.includes(undefined)) return false;
    const instance = instanceOf(this.rule.serializer);
    const own = (instance && model.identify(instance)) ?? null;
    if (this.repeated && !this.claim(values, own)) return true;
    const loading = fastPaths.batchedLookups && this.repeated && !this.hasLoaded ? this.loadAllItems() : undefined;
    const rows = chain(loading, () => finder.find(values));
    const { serializer } = this.rule;
    const leaving =
      serializer.parent && scopeOf(serializer)?.model.name === model.name && parentStateOf(serializer).leaving;
    const holds = (key: string | undefined) => key !== own && !(leaving && leaving.has(key));
    return chain(rows, (found) => found.some((row) => holds(model.identify(row))));
  }

  /** A new parent has no stored children, so only an earlier item of the same input can have the values. */
  private isTakenBySibling(members: readonly unknown[], parent: number): boolean {
    const values = this.finder.key.fromMembers(members.map((value) => (placeholderNumber(value) ? null : value)));
    return !values.includes(undefined) && !this.claim(values, null, String(parent));
  }

  private claim(values: readonly unknown[], own: string | null, within = ''): boolean {
    const exact = within + ':' + this.finder.key.identify(values);
    const id = this.rule.lookup === 'iexact' ? exact.toUpperCase() : exact;
    if (this.claims.has(id)) return own !== null && this.claims.get(id) === own;
    this.claims.set(id, own);
    return true;
  }

  /** Looks up the values of all the items in one query, when the first of them is checked. */
  private async loadAllItems(): Promise<void> {
    this.hasLoaded = true;
    const { serializer, fields } = this.rule;
    const { key } = this.finder;
    const items = inputsOf(serializer).filter(isMapping);
    const wanted = (await foreseeValues(items, fields)).map((members, index) => {
      // The item's own row has the values that a partial update leaves out.
      const instance = fields.length > 1 ? foreseenInstance(serializer, items[index] as object) : undefined;
      const current = instance && key.read(instance);
      return key.fromMembers(members).map((value, part) => (value === undefined ? current?.[part] : value));
    });
    await this.finder.load(wanted.filter((values) => !values.includes(undefined)));
  }
}
