import { instanceToPlain } from 'class-transformer';
import type { AbstractClass } from '../../core/types.js';
import { modelFieldOptions, type ModelFieldOptions } from '../model-field.js';
import {
  isTypeorm,
  type ColumnMetadata,
  type EmbeddedMetadata,
  type RelationMetadata,
  type Row,
} from '../values/typeorm-metadata.js';
import type { Model } from './model.js';
import { peek } from './tripwires.js';

/** What columns and relations share: a place on the entity, perhaps inside embedded objects. */
export abstract class EntityProperty {
  /** The path from the entity: `title`, or `address.city` inside an embedded object. */
  readonly name: string;
  /** @internal The last part of `name`. */
  readonly property: string;
  /** @internal The class that has `property`, and so its class-validator rules: the entity's, or the embedded object's. */
  readonly holder: AbstractClass | undefined;
  /** @internal What `@ModelField()` says. */
  readonly options: ModelFieldOptions;
  /** @internal Whether class-transformer's `@Exclude()` keeps it out of output. */
  protected readonly excluded: boolean;
  private readonly embeddeds: readonly EmbeddedMetadata[];

  /** @internal */
  constructor(
    /** @internal */
    readonly model: Model,
    meta: ColumnMetadata | RelationMetadata,
  ) {
    this.embeddeds = meta.embeddedMetadata?.embeddedMetadataTree ?? [];
    this.property = meta.propertyName;
    this.name = [...this.embeddeds.map(({ propertyName }) => propertyName), this.property].join('.');
    const holders = [model.meta.target, ...this.embeddeds.map(({ type }) => type)];
    const holder = meta.embeddedMetadata ? holders.at(-1) : mostDerived(model.meta.target, meta.target);
    this.holder = typeof holder === 'function' ? (holder as AbstractClass) : undefined;
    this.options = {
      ...modelFieldOptions(this.holder?.prototype as object | undefined, this.property),
      ...modelFieldOptions(schemaOf(model), this.name),
    };
    holders[holders.length - 1] = holder as (typeof holders)[number];
    this.excluded = this.name.split('.').some((property, depth) => isExcluded(holders[depth], property));
  }

  /** Whether it lies inside an embedded object. */
  get embedded(): boolean {
    return this.embeddeds.length > 0;
  }

  /** @internal The object that has `property`, if it is there. */
  protected container(object: object): Row | undefined {
    let container = object as Row | undefined;
    for (const { propertyName } of this.embeddeds)
      container = container && (peek(container, propertyName) as Row | undefined);
    return container ?? undefined;
  }

  /** @internal */
  protected ensureContainer(object: object): Row {
    let container = object as Row;
    for (const embedded of this.embeddeds)
      container = (peek(container, embedded.propertyName) ??
        (container[embedded.propertyName] = embedded.create())) as Row;
    return container;
  }
}

/** A parent in single-table inheritance also lists its children's properties. */
function mostDerived(entity: unknown, declaring: unknown): unknown {
  if (typeof entity !== 'function' || typeof declaring !== 'function') return entity;
  return declaring.prototype instanceof entity ? declaring : entity;
}

export function schemaOf(model: Model): object | undefined {
  const { meta, models } = model;
  const { options } = models.dataSource;
  const schemas = Object.values(options.entities ?? []).filter((entity) => isTypeorm(entity, 'EntitySchema'));
  return (schemas as { options: { name: string; target?: unknown } }[]).find(
    (schema) => (schema.options.target ?? schema.options.name) === meta.target,
  );
}

/** class-transformer does not export its metadata, so this sees whether it would read the property for output. */
function isExcluded(holder: unknown, property: string): boolean {
  if (typeof holder !== 'function') return false;
  let read = false;
  const probe = { constructor: holder };
  Object.defineProperty(probe, property, { enumerable: true, configurable: true, get: () => void (read = true) });
  try {
    instanceToPlain(probe);
  } catch {
    // A `@Transform()` met the empty probe, after the property was read.
  }
  return !read;
}
