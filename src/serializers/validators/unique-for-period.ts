import { coreSettings } from '../../core/core-settings.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { allOf, lookup, not } from '../../orm/conditions.js';
import type { Model } from '../../orm/model.js';
import { storedAt } from '../base/attribute.js';
import type { ValidatorObject } from '../base/field-options.js';
import type { Field } from '../base/field.js';
import { instanceOf } from '../base/scope.js';
import { remembered } from '../base/validation-memory.js';
import type { Serializer } from '../classes/serializer.js';
import { isChooser, resolveQueryset, type QuerysetOption } from '../relations/queryset-option.js';
import { RowKey } from '../relations/row-key.js';
import { detailFor, invalid } from '../support/errors.js';
import { modelMessages } from '../support/messages.js';
import { TimeZone } from '../temporal/time-zone.js';
import { clockAt } from '../temporal/wall-clock.js';
import { fieldNamed, requireAll } from './unique-together-validator.js';

export interface UniqueForPeriodOptions {
  /** The rows among which the value must be unique. */
  queryset: QuerysetOption;
  /** The name of the serializer's field whose value must be unique. */
  field: string;
  /** The name of its date or datetime field. A datetime's day is that of the `timeZone` setting. */
  dateField: string;
  /** It may use `{date_field}`. */
  message?: string;
}

type DatePart = 'year' | 'month' | 'day';

const PARTS = { date: ['year', 'month', 'day'], month: ['month'], year: ['year'] } as const;

/** What the three validators of a value's uniqueness within a period share. They go in `Meta.validators`. */
export abstract class BaseUniqueForValidator implements ValidatorObject {
  protected abstract readonly period: 'date' | 'month' | 'year';

  constructor(private readonly options: UniqueForPeriodOptions) {}

  async validate(attrs: object, serializer: Field): Promise<void> {
    const [field, dateField] = this.fieldsOf(serializer);
    const [value, date] = valuesOf([field, dateField], attrs, instanceOf(serializer));
    if (value == null || date == null) return;
    const clock = partsOf(date, serializer);
    const parts = PARTS[this.period].map((part) => [part, clock[part]] as const);
    if (await this.isTaken(serializer, value, parts)) {
      const text = this.options.message ?? modelMessages.unique[this.period];
      throw invalid({ [field.wireName]: [detailFor(serializer, text, 'unique', { date_field: dateField.wireName })] });
    }
  }

  /** @internal */
  checkValidator(serializer: Field, declared: readonly Field[]): void {
    const [field, dateField] = this.fieldsOf(serializer, declared);
    if (isChooser(this.options.queryset)) return;
    const { model } = resolveQueryset(this.options.queryset, serializer);
    RowKey.of(model, [field.source]);
    if (!holdsDates(model, dateField.source)) {
      throw new ImproperlyConfigured(
        `${serializer.constructor.name}: give its ${this.constructor.name} a date or datetime column as dateField.`,
      );
    }
  }

  /** Whether another row has the value in that period, or an earlier item of the same input. */
  private async isTaken(serializer: Field, value: unknown, parts: (readonly [DatePart, number])[]): Promise<boolean> {
    const [field, dateField] = this.fieldsOf(serializer);
    const rows = resolveQueryset(this.options.queryset, serializer);
    const key = RowKey.of(rows.model, [field.source]);
    const values = key.fromMembers([value]);

    const claims = remembered(serializer, this, () => new Set<string>());
    const claim = parts.join() + key.identify(values);
    if (claims.has(claim)) return true;
    claims.add(claim);

    const conditions = parts.map(([part, number]) => lookup(dateField.source, 'exact', number, part));
    const instance = instanceOf(serializer);
    const primary = RowKey.of(rows.model, ['pk']);
    if (instance) conditions.push(not(matching(primary, primary.read(instance))));
    return rows.where(allOf([matching(key, values), ...conditions])).exists();
  }

  private fieldsOf(serializer: Field, all = (serializer as Serializer).fieldSet.all()): [Field, Field] {
    const named = (name: string) => fieldNamed(name, all, serializer, this.constructor.name);
    return [named(this.options.field), named(this.options.dateField)];
  }
}

/** Refuses a value that another row has on the same day. */
export class UniqueForDateValidator extends BaseUniqueForValidator {
  protected readonly period = 'date';
}

/** Refuses a value that another row has in the same month. As in Django, that is the month of any year. */
export class UniqueForMonthValidator extends BaseUniqueForValidator {
  protected readonly period = 'month';
}

/** Refuses a value that another row has in the same year. */
export class UniqueForYearValidator extends BaseUniqueForValidator {
  protected readonly period = 'year';
}

/** An update takes what it leaves out from the instance. A create has to give both values. */
function valuesOf(fields: readonly Field[], attrs: object, instance: object | undefined): unknown[] {
  const given = fields.map((field) => storedAt(attrs, field.sourceAttrs));
  if (!instance) requireAll(fields, given);
  return fields.map((field, at) => (given[at] === undefined ? storedAt(instance, field.sourceAttrs) : given[at]));
}

function partsOf(date: unknown, { runtime }: Field): Record<DatePart, number> {
  // A date without a time is text, which `Date` reads as midnight in UTC.
  const instant = new Date(date as string | Date).getTime();
  const zone = typeof date === 'string' ? undefined : TimeZone.named(coreSettings.of(runtime).timeZone);
  return clockAt(instant, zone?.offsetAt(instant));
}

function matching(key: RowKey, values: readonly unknown[]) {
  return allOf(key.parts.map(({ path }, at) => lookup(path, 'exact', values[at])));
}

function holdsDates(model: Model, name: string): boolean {
  const kind = model.path(name).column?.kind;
  return kind === 'date' || kind === 'datetime';
}
