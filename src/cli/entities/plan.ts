import type { DataSource, Table } from 'typeorm';
import { Names } from '../code/names.js';
import type { Export } from '../code/source-file.js';
import { Code } from '../code/syntax.js';
import type { Run } from '../run.js';
import type { Django } from './django.js';

export type Options = Record<string, unknown>;

/** One of TypeORM's decorators, or `ModelField`, with its arguments. */
export type Decorator = readonly [name: string, ...args: unknown[]];

export interface PropertyPlan {
  name: string;
  type: string;
  decorators: Decorator[];
  comment?: string;
  /** The entity at the other end of a relation. */
  target?: EntityPlan;
}

/** A `@JoinTable()`, whose options can still change. */
export interface JunctionPlan {
  table: Table;
  options: Options;
}

/** The properties that an entity's `toString()` reads. */
export interface LabelPlan {
  parts: string[];
  /** Whether a part may be NULL. */
  nullable: boolean;
  /** What tells apart the rows whose parts are all NULL. */
  key: string[];
}

/** An entity before it is printed. The same plan gives a class in memory, for TypeORM to judge. */
export class EntityPlan implements Export {
  readonly local: string;
  /** The options of `@Entity()`. */
  readonly options: Options = {};
  readonly decorators: Decorator[] = [];
  readonly properties: PropertyPlan[] = [];
  readonly junctions: JunctionPlan[] = [];
  readonly comments: string[] = [];
  readonly names = new Names();
  /** The property for each column: its own, or else its relation. */
  readonly propertyOf = new Map<string, string>();
  /** The columns that an insert needs and that have no property. */
  readonly unmapped: string[] = [];
  /** For Django's token table, the arguments of `AuthToken()`. */
  token?: { user: EntityPlan; args: unknown[] };
  label?: LabelPlan;
  /** The class in memory, once it is built. */
  built?: abstract new () => object;

  constructor(
    readonly table: Table,
    readonly exported: string,
    readonly path: string,
  ) {
    this.local = exported;
  }

  /** `() => Book`. */
  get thunk(): Code {
    return new Code(`() => ${this.local}`, () => this.built);
  }
}

/** What every step of the planning may need. */
export interface Planning {
  readonly run: Run;
  readonly dataSource: DataSource;
  readonly schema: string | undefined;
  readonly django: Django | undefined;
  /** Whether to take Django's usual `on_delete` for granted. */
  readonly cascade: boolean;
}
