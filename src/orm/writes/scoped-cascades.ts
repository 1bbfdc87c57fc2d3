// A foreign key's `onDelete` knows no row scopes. So a deletion first looks at the rows that it would delete or unlink.
import { translate } from '../../core/translate.js';
import { PermissionDenied } from '../../http/exceptions.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { IntegrityError } from '../errors.js';
import { identityOf, verdictsOn, type Verdict } from '../reads/scope-verdicts.js';
import { ormSettings } from '../settings.js';
import { isTouched } from './touched-rows.js';

type Key = readonly unknown[];

const cascadesByModel = new WeakMap<Model, Relation[]>();

/** The foreign keys whose rows change when a row of the model is deleted. */
function cascadesOf(db: Database, model: Model): Relation[] {
  let all = cascadesByModel.get(model);
  if (!all) {
    const tables = db.dataSource.entityMetadatas.filter((meta) => !meta.isJunction && !meta.parentEntityMetadata);
    all = tables
      .flatMap((meta) => db.models.of(meta).relations)
      .filter(({ hasForeignKey, target }) => hasForeignKey && target.meta.tablePath === model.meta.tablePath)
      .filter(({ meta }) => /^(CASCADE|SET NULL|DEFAULT)$/.test(meta.onDelete ?? ''));
    cascadesByModel.set(model, all);
  }
  return all.filter(({ meta }) => meta.createForeignKeyConstraints || ormSettings.of(db.runtime).emulateOnDelete);
}

function deletes({ meta }: Relation): boolean {
  return meta.onDelete === 'CASCADE';
}

function isLimited({ rules }: Database, model: Model): boolean {
  return !!rules && (rules.limits(model, 'visible') || rules.limits(model, 'writable'));
}

function leadsToScope(db: Database, relation: Relation, passed = new Set<Relation>()): boolean {
  if (isLimited(db, relation.model)) return true;
  if (!deletes(relation) || passed.has(relation)) return false;
  passed.add(relation);
  return cascadesOf(db, relation.model).some((next) => leadsToScope(db, next, passed));
}

/** The foreign keys through which deleting the model's rows may reach a row that a scope protects. */
export function scopedCascadesOf(db: Database, model: Model): Relation[] {
  return db.rules ? cascadesOf(db, model).filter((relation) => leadsToScope(db, relation)) : [];
}

/** Follows one deletion through the tables, with queries that depend on the depth but not on the number of rows. */
class Cascade {
  /** The rows that go, so that a circle ends. */
  private readonly reached = new Set<string>();

  constructor(private readonly db: Database) {}

  /** Reads and locks rows whatever their scopes say. While a row is locked, no other can come to refer to it. */
  lock(model: Model, by: readonly Column[], tuples: readonly Key[]): Promise<Verdict[]> {
    const referred = scopedCascadesOf(this.db, model).flatMap(({ link }) => link.pairs.map(({ far }) => far));
    const own = referred.map(({ meta }) => sameColumn(model, meta.databaseName)).filter((it) => it !== undefined);
    const columns = [...new Set([...own, ...(model.deleteDate ? [model.deleteDate] : [])])];
    return verdictsOn(this.db.unscoped(), model, { by, tuples, columns, lock: true });
  }

  /** `isBelowDeleted` says that these rows go with one that has been deleted softly. */
  async follow(model: Model, given: readonly Verdict[], isBelowDeleted = false): Promise<void> {
    const idOf = ({ key }: Verdict) => `${model.meta.tablePath} ${identityOf(model.primaryKey, key)}`;
    const rows = given.filter((row) => !this.reached.has(idOf(row)) && this.reached.add(idOf(row)));
    const isDeleted = ({ stored }: Verdict) => isBelowDeleted || (!!model.deleteDate && !!stored.get(model.deleteDate));
    for (const withDeleted of [false, true]) {
      const parents = rows.filter((row) => isDeleted(row) === withDeleted);
      for (const relation of parents.length > 0 ? scopedCascadesOf(this.db, model) : []) {
        const referred = relation.link.pairs.map(({ far }) => sameColumn(model, far.meta.databaseName));
        const tuples = parents.map(({ stored }) => referred.map((column) => column && stored.get(column)));
        const linked = tuples.filter((tuple) => tuple.every((value) => value != null));
        await this.check(relation, linked, withDeleted);
      }
    }
  }

  private async check(relation: Relation, tuples: readonly Key[], withDeleted: boolean): Promise<void> {
    const { db } = this;
    const { model, foreignKey: by } = relation;
    const rows = await this.lock(model, by, tuples);
    if (rows.length > 0 && isLimited(db, model)) {
      // A scope that follows the parent hides the children of a deleted one, although they are the request's own.
      const seen = await verdictsOn(db, model, { by, tuples, ask: 'writable', lock: true, withDeleted });
      const passing = new Map(seen.map(({ key, passes }) => [identityOf(model.primaryKey, key), passes]));
      const verdicts = rows.map(
        ({ key }) => isTouched(db, model, key) || passing.get(identityOf(model.primaryKey, key)),
      );
      if (verdicts.includes(false)) {
        const text = translate(db.runtime, 'Deleting this object would change others that you may not change.');
        throw new PermissionDenied(text);
      }
      // The answer is that of a foreign key without `onDelete`.
      if (verdicts.includes(undefined)) throw new IntegrityError('protected');
    }
    if (deletes(relation)) await this.follow(model, rows, withDeleted);
  }
}

/** In single-table inheritance, each class has its own description of a column. */
function sameColumn({ columns }: Model, databaseName: string): Column | undefined {
  return columns.find(({ meta }) => meta.databaseName === databaseName);
}

/** Throws if deleting these rows would delete or change a hidden or read-only one. Call it inside a transaction. */
export async function checkCascades(db: Database, model: Model, keys: readonly Key[]): Promise<void> {
  if (scopedCascadesOf(db, model).length === 0) return;
  const cascade = new Cascade(db);
  await cascade.follow(model, await cascade.lock(model, model.primaryKey, keys));
}
