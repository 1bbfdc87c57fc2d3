import type { ModelChoiceValue } from '../model-field.js';
import { integerRange, kindOf, typeName, type ColumnKind } from '../values/column-kind.js';
import { parseValue } from '../values/parse-value.js';
import type { Codec, Convert } from '../values/sql-type.js';
import type { ColumnMetadata, Row } from '../values/typeorm-metadata.js';
import { labelChoices, type LabelledChoice } from './choices.js';
import { columnCodec } from './codec.js';
import { heldValueOf, suppliedBy, tried, type HeldValue } from './held-value.js';
import type { Model } from './model.js';
import { EntityProperty } from './property.js';
import type { Relation } from './relation.js';
import { peek } from './tripwires.js';
import { transformerOf, type Transformer } from './transformer.js';

/** A job that TypeORM gives a column. Clients never write these. */
export type ColumnRole = 'createDate' | 'updateDate' | 'deleteDate' | 'version' | 'discriminator';

function roleOf(meta: ColumnMetadata): ColumnRole | undefined {
  if (meta.isCreateDate) return 'createDate';
  if (meta.isUpdateDate) return 'updateDate';
  if (meta.isDeleteDate) return 'deleteDate';
  if (meta.isVersion) return 'version';
  return meta.isDiscriminator ? 'discriminator' : undefined;
}

const EMPTY_TEXT = /^\(?''(::[\w ]+)?\)?$/;
const EMPTY_LIST = /^\(?(''|'\{\}'|ARRAY ?\[\])(::.+)?\)?$/i;

/** A key is never NULL, so its transformer need not expect the NULL of a foreign key. */
function keepingNull(codec: Codec): Codec {
  const keep =
    (convert: Convert): Convert =>
    (value) =>
      value === null ? null : convert(value);
  const { read, readForPlainRow, write } = codec;
  return {
    ...codec,
    read: read && keep(read),
    readForPlainRow: readForPlainRow && keep(readForPlainRow),
    write: keep(write),
  };
}

/** One column of an entity. */
export class Column extends EntityProperty {
  /** Tells a column from a relation in what `model.field()` gives. */
  readonly isRelation = false;
  /** What it holds. For a list, the kind of its items. */
  readonly kind: ColumnKind;
  /** @internal A PostgreSQL array, a `simple-array` or a MySQL `set`. */
  readonly isArray: boolean;
  /** @internal An array of the database's own, which can have arrays as its items. */
  readonly hasDimensions: boolean;
  /** @internal The type as TypeORM calls it, in lower case. */
  readonly typeName: string;
  /** @internal A time of day with an offset. */
  readonly hasOffset: boolean;
  /** @internal The most characters that the database takes. */
  readonly length: number | undefined;
  /** @internal */
  readonly precision: number | undefined;
  /** @internal */
  readonly scale: number | undefined;
  /** @internal The least and the greatest value of an integer column. */
  readonly range: readonly [min: bigint, max: bigint] | undefined;
  /** @internal */
  readonly enumValues: readonly (string | number)[] | undefined;
  /** Whether it can hold NULL. */
  readonly nullable: boolean;
  /** Whether it is part of the primary key. */
  readonly primary: boolean;
  /** @internal The database or TypeORM makes the value: an increment, a UUID, a computed column or a `@VirtualColumn()`. */
  readonly generated: boolean;
  /** The job that TypeORM gives it, if any. */
  readonly role: ColumnRole | undefined;
  /** @internal Whether an INSERT or an UPDATE may carry a value for it. */
  readonly insertable: boolean;
  /** @internal */
  readonly updatable: boolean;
  /** `select: false`, `@Exclude()`, or TypeORM's own bookkeeping. Never show, filter or sort by it unless it is named. */
  readonly hidden: boolean;
  /** @internal Whether an entity has it without asking: false with `select: false`. */
  readonly selected: boolean;
  /** @internal With a transformer, the entity's value can be of any type, whatever `kind` says. */
  readonly hasTransformer: boolean;
  /** @internal A foreign key with no property of its own. It is not among `model.columns`, and is reached through its relation. */
  readonly implicit: boolean;
  /** @internal For a foreign key, its relation. */
  relation: Relation | undefined;
  /** For a foreign key, the column that it points at. */
  references: Column | undefined;
  private readonly transformer: Transformer | undefined;
  private cachedCodec: Codec | undefined;
  private cachedHeld: HeldValue | undefined;
  private cachedSupply: ReturnType<typeof suppliedBy> | null = null;

  /** @internal */
  constructor(
    model: Model,
    /** @internal */
    readonly meta: ColumnMetadata,
  ) {
    super(model, meta);
    // A foreign key holds what the column that it points at holds.
    let typed = meta;
    while (typed.referencedColumn && typed.referencedColumn !== typed) typed = typed.referencedColumn;
    const type = typeName(typed);
    const computed = meta.isVirtualProperty || meta.asExpression !== undefined;

    this.kind = this.options.kind === 'uuid' ? 'uuid' : (model.dialect.values.kinds?.[type] ?? kindOf(typed));
    const limits = model.dialect.values.limits?.(typed, this.kind);
    this.isArray = meta.isArray || type === 'simple-array' || type === 'set';
    this.hasDimensions = meta.isArray && model.dialect.values.hasArrays === true;
    this.typeName = type;
    this.hasOffset = type === 'timetz' || type === 'time with time zone';
    this.length = Number(typed.length) || limits?.length;
    this.precision = typed.precision ?? limits?.precision;
    this.scale = typed.scale ?? (this.kind === 'decimal' && this.precision ? 0 : undefined);
    this.range =
      this.kind === 'integer' || this.kind === 'bigint' ? (limits?.range ?? integerRange(typed, this.kind)) : undefined;
    this.enumValues = typed.enum;
    this.nullable = meta.isNullable || meta.isVirtualProperty;
    this.primary = meta.isPrimary;
    this.generated = meta.isGenerated || computed;
    this.role = roleOf(meta);
    this.insertable = meta.isInsert && !computed;
    this.updatable = meta.isUpdate && !computed;
    this.implicit = meta.isVirtual && meta.relationMetadata !== undefined;
    this.hidden = !meta.isSelect || this.excluded || (meta.isVirtual && !this.implicit);
    this.selected = meta.isSelect;
    this.transformer = transformerOf(meta, this.kind);
    this.hasTransformer = this.transformer !== undefined;
  }

  /** @internal With a transformer, what the entity holds. */
  get held(): HeldValue | undefined {
    return this.transformer && (this.cachedHeld ??= heldValueOf(this, this.transformer));
  }

  /** @internal What the transformer gives a new row that has no value. */
  get supplied(): 'value' | 'blank' | undefined {
    if (this.cachedSupply === null) this.cachedSupply = this.transformer && suppliedBy(this, this.transformer);
    return this.cachedSupply;
  }

  /** @internal Whether a new row gets a value when none is given: from the column, its transformer or an initializer. */
  get hasDefault(): boolean {
    return this.meta.default !== undefined || this.default !== undefined || this.supplied === 'value';
  }

  /** @internal The default, unless it is SQL. An initializer may give another value for each new entity. */
  get default(): unknown {
    const declared: unknown = this.meta.default;
    if (declared !== undefined && typeof declared !== 'function')
      return this.transformer ? (tried(() => this.fromDatabaseValue(declared)) ?? declared) : declared;
    return this.implicit ? undefined : this.get(this.model.sample);
  }

  /** @internal Whether the default is empty text or an empty list, also where it is written in SQL. */
  get defaultsToEmpty(): boolean {
    const { default: declared } = this.meta;
    const isEmpty = (value: unknown) => value === '' || (Array.isArray(value) && value.length === 0);
    if (isEmpty(this.default) || (!this.implicit && isEmpty(this.get(this.model.sample)))) return true;
    if (typeof declared === 'function')
      return (this.isArray ? EMPTY_LIST : EMPTY_TEXT).test(String((declared as () => unknown)()));
    return this.isArray && declared === '{}';
  }

  /** @internal The only values allowed, each with its label: those of `@ModelField()`, or else the enum's. */
  get choices(): LabelledChoice[] | undefined {
    const choices = this.options.choices ?? this.heldEnumValues();
    return choices && labelChoices(choices, this);
  }

  /** @internal Whether the database may take two different texts in it for equal. */
  get hasCollation(): boolean {
    return this.kind === 'string' || this.kind === 'text';
  }

  /** @internal Whether no two rows share a value. */
  get unique(): boolean {
    const field = this.implicit ? this.relation : this;
    return this.model.uniques.some(
      ([only, ...others]) => others.length === 0 && (only === field || only === this.relation),
    );
  }

  /** @internal Converts between the entity's values and the driver's. */
  get codec(): Codec {
    if (this.cachedCodec) return this.cachedCodec;
    const { references, meta, model } = this;
    const borrowed = meta.isVirtual || model.meta.isJunction ? references && keepingNull(references.codec) : undefined;
    return (this.cachedCodec = borrowed ?? columnCodec(this, model.dialect, model.models.dataSource, this.transformer));
  }

  /** Its value on an entity or a plain row. `undefined` means that it is not loaded. */
  get(object: object): unknown {
    if (this.implicit) {
      const related = this.relation?.get(object) as object | null | undefined;
      return related && this.references?.get(related);
    }
    const container = this.embedded ? this.container(object) : (object as Row);
    return container && peek(container, this.property);
  }

  /** @internal */
  set(object: object, value: unknown): void {
    if (!this.implicit) {
      this.ensureContainer(object)[this.property] = value;
    } else if (value === null) {
      this.relation?.set(object, null);
    } else if (this.relation) {
      const related = this.relation.get(object) ?? this.relation.target.createEmpty();
      this.references?.set(related, value);
      this.relation.set(object, related);
    }
  }

  /** @internal What the column's transformer makes of a stored value. Without one, the value itself. */
  fromDatabaseValue(value: unknown): unknown {
    return this.transformer ? this.transformer.from(value) : value;
  }

  /** @internal */
  toDatabaseValue(value: unknown): unknown {
    return this.transformer ? this.transformer.to(value) : value;
  }

  /**
   * Checks a key from a URL or a body. Gives the value as an entity holds it, or `undefined` if the column cannot
   * hold it: `1x`, `1e0`, twenty digits, a bad UUID, a NUL character, an object.
   * @internal
   */
  parseKey(value: unknown): unknown {
    return parseValue(this, value);
  }

  /** The enum's values as the entity holds them, unless clients see the stored ones. */
  private heldEnumValues(): readonly ModelChoiceValue[] | undefined {
    const { enumValues } = this;
    if (!enumValues || !/alike|plain/.test(this.held?.form ?? '')) return enumValues;
    const from = (value: unknown) => this.fromDatabaseValue(value);
    const values = tried(() => (this.isArray ? (from([...enumValues]) as unknown[]) : enumValues.map(from)));
    const isPlain = (value: unknown): value is ModelChoiceValue => /string|number|boolean/.test(typeof value);
    return Array.isArray(values) && values.every(isPlain) ? values : enumValues;
  }
}
