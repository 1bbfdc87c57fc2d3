import type { ObjectLiteral } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import { QuerySet } from '../../orm/query-set.js';
import { BaseSerializer, misuse, type SerializerOptions } from '../base/base-serializer.js';
import type { FieldDescription } from '../base/field-description.js';
import type { Fields } from '../base/field.js';
import { formObjects, listItemsOf } from '../base/form-input.js';
import { checkFormDepth, checkTotal, itemLimit, validateItems } from '../base/list-input.js';
import { nonFieldErrors } from '../base/serializer-errors.js';
import { serializerSettings } from '../settings.js';
import { printItems } from '../show/output.js';
import { invalid, type FieldErrors, type SerializerErrors } from '../support/errors.js';
import type { HtmlInput } from '../support/html-input.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { typeName } from '../support/values.js';
import type { Serializer } from './serializer.js';

/** What a serializer writes out and saves. */
export type InstanceOf<S extends BaseSerializer> = NonNullable<S['instance']>;

export interface ListSerializerOptions<Child extends BaseSerializer = Serializer> extends SerializerOptions {
  /** The serializer of one item. */
  child: Child;
}

/**
 * What `many: true` makes. Extend it, and name it as `listSerializerClass` in `@Meta`, to validate the list as a whole
 * or to create or update it in your own way.
 */
export class ListSerializer<Child extends BaseSerializer = Serializer> extends BaseSerializer<
  InstanceOf<Child>[],
  Awaited<Child['data']>[]
> {
  static override defaultErrorMessages: ErrorMessages = messages.list;

  readonly child: Child;
  readonly many = true;
  allowEmpty: boolean;
  minLength: number | undefined;
  maxLength: number | undefined;

  constructor(options: ListSerializerOptions<Child>) {
    super(options);
    if (!(options?.child instanceof BaseSerializer)) {
      throw new ImproperlyConfigured(`${new.target.name} needs a serializer object as its child option.`);
    }
    this.child = options.child.parent ? options.child.copyField() : options.child;
    this.child.bind('', this);
    this.allowEmpty = options.allowEmpty ?? true;
    this.minLength = options.minLength;
    this.maxLength = options.maxLength;
  }

  /** @internal With `many: true`, a subclass's constructor goes on with the list as `this`, and may edit its fields. */
  get fields(): Fields | undefined {
    return (this.child as { fields?: Fields }).fields;
  }

  override get validatedData(): Child['validatedData'][] {
    const value = super.validatedData;
    return Array.isArray(value) ? value : [];
  }

  /** `extra` is added to each item. */
  override save(extra?: Parameters<Child['save']>[0]): Promise<InstanceOf<Child>[]> {
    return super.save(extra);
  }

  override async create(validatedData: Child['validatedData'][]): Promise<InstanceOf<Child>[]> {
    const created = [];
    for (const attrs of validatedData) {
      created.push((await this.child.create(attrs as never)) ?? misuse(this, 'create() must return the instance.'));
    }
    return created as InstanceOf<Child>[];
  }

  override update(_instances: InstanceOf<Child>[], _data: Child['validatedData'][]): MaybePromise<InstanceOf<Child>[]> {
    return misuse(
      this,
      'to update a list, give @Meta a listSerializerClass whose update() matches items to instances.',
    );
  }

  override validate(items: Child['validatedData'][]): MaybePromise<Child['validatedData'][]> {
    return items;
  }

  /** Validates one item. Override it to set `this.child.instance` first, when the list updates existing instances. */
  runChildValidation(item: unknown, _index: number): unknown {
    return this.child.runValidation(item ?? null);
  }

  override toInternalValue(data: unknown): MaybePromise<Child['validatedData'][]> {
    const items = listItemsOf(this, data);
    const problem = items
      ? this.checkSize(items.length)
      : this.errorDetail('not_a_list', { input_type: typeName(data) });
    if (problem) throw invalid(nonFieldErrors(this, [problem]));
    const list = items as unknown[];
    const shape = (byIndex: SerializerErrors): FieldErrors =>
      serializerSettings.of(this.runtime).listErrors === 'array'
        ? list.map((_, index) => (byIndex[index] ?? {}) as SerializerErrors)
        : byIndex;
    const validate = (item: unknown, index: number) => {
      this.serializerState.itemIndex = index;
      return this.runChildValidation(item, index);
    };
    return validateItems(this, list, validate, shape);
  }

  override toRepresentation(instances: unknown): MaybePromise<Awaited<Child['data']>[]> {
    type Printed = MaybePromise<Awaited<Child['data']>[]>;
    if (Array.isArray(instances)) return printItems(this.child, instances) as Printed;
    if (QuerySet.is(instances)) {
      const rows = this.child.fetchForOutput(instances as QuerySet<ObjectLiteral>);
      return rows.then((fetched) => printItems(this.child, fetched)) as Printed;
    }
    if (!isIterable(instances)) misuse(this, 'many: true needs an array or a QuerySet, and was given one object.');
    const items = [...instances];
    return chain(this.child.prepareOutput?.(items), () => printItems(this.child, items)) as Printed;
  }

  override getInitial(): unknown[] {
    return Array.isArray(this.initialData) ? this.initialData : [];
  }

  override describeField(): FieldDescription {
    const { minLength, maxLength, allowEmpty } = this;
    return { type: 'field', jsonType: 'array', minLength, maxLength, allowEmpty };
  }

  /** @internal */
  protected override getFormValue(form: HtmlInput): unknown {
    checkFormDepth(this);
    return formObjects(this, form);
  }

  /** @internal */
  override prepareInput(inputs: readonly unknown[]): MaybePromise<void> {
    const items = inputs
      .map((input) => listItemsOf(this, input))
      .flatMap((list) => (list && !this.checkSize(list.length) ? list : []));
    checkTotal(this, items.length);
    if (items.length > 0) return this.child.prepareInput?.(items);
  }

  /** @internal */
  override prepareOutput(lists: readonly unknown[]): MaybePromise<void> {
    const arrays = lists.filter((list) => Array.isArray(list)) as unknown[][];
    // Lists can share their items, and each level of nesting would multiply the repeats.
    const items = arrays.length === 1 ? (arrays[0] as unknown[]) : distinctItems(arrays);
    if (items.length > 0) return this.child.prepareOutput?.(items);
  }

  /** @internal */
  override addExtra(validated: unknown, extra: object | undefined): unknown {
    return (validated as (object | null)[]).map((attrs) => this.child.addExtra(attrs, extra));
  }

  /** @internal */
  override addForced(items: unknown): unknown {
    return (items as unknown[]).map((attrs) => this.child.addForced(attrs));
  }

  /** @internal */
  override wrapSave<T>(work: () => Promise<T>): Promise<T> {
    return this.child.wrapSave(work);
  }

  /** @internal */
  protected override remakeSerializer(): this {
    const { allowEmpty, minLength, maxLength } = this;
    const own = { allowEmpty, minLength, maxLength, child: this.child.copyField() };
    const options = Object.assign({}, this.fieldOptions, own);
    return new (this.constructor as new (options: ListSerializerOptions<Child>) => this)(options);
  }

  /** @internal */
  private checkSize(size: number): ErrorDetail | undefined {
    const most = this.maxLength ?? itemLimit(this);
    if (size === 0 && !this.allowEmpty) return this.errorDetail('empty');
    if (size > most) return this.errorDetail('max_length', { max_length: most });
    if (size < (this.minLength ?? 0)) return this.errorDetail('min_length', { min_length: this.minLength });
  }
}
markBuiltIn(ListSerializer);

function distinctItems(lists: readonly unknown[][]): unknown[] {
  const items = new Set<unknown>();
  for (const list of lists) for (const item of list) items.add(item);
  return [...items];
}

function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}
