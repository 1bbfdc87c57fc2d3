import { batched } from '../core/batch.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Class } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import { anyOf, not } from '../orm/conditions.js';
import type { QuerySet } from '../orm/query-set.js';
import { loadPaths } from '../orm/shortcuts.js';
import type { EntityType } from '../orm/types.js';
import type { PolicyView } from '../policy/policy-view.js';
import type { BasePermission } from './base-permission.js';
import { askAboutObject, checksObjects, checksView } from './check-permission.js';
import { objectsAmong } from './objects-among.js';

export type Rows = QuerySet<object>;

/**
 * The result of `hasPermission()`. It is `undefined` for a rule that is only about rows, which passes under `not()`
 * too.
 */
type Verdict = boolean | undefined;

interface RowsView extends PolicyView {
  objects(entity: EntityType<object>): Rows;
  getQueryset(): Rows;
}

/** A permission's three checks for one request, in a form that can be combined. */
export abstract class Branch {
  /** Whether a permission in it has a `filterQueryset()`, which is called its scope here. */
  abstract readonly narrows: boolean;
  /** The name of a permission in it that checks objects, if there is one. */
  abstract readonly objectChecker: string | undefined;
  /** The result of `verdict()`, once that has resolved. Until then the branch counts as refused. */
  known: Verdict = false;
  private asked: Promise<Verdict> | undefined;

  verdict(): Promise<Verdict> {
    return (this.asked ??= this.ask().then((verdict) => (this.known = verdict)));
  }

  /** Whether the view check and the object check pass, and with `withScope`, whether the object is in scope too. */
  abstract admits(object: object, withScope: boolean): Promise<boolean>;
  /** Whether it admits any object at all, so that none need be asked about. */
  abstract admitsAll(): Promise<boolean>;
  abstract narrow(rows: Rows): Rows;
  protected abstract ask(): Promise<Verdict>;
}

export class Leaf extends Branch {
  readonly narrows: boolean;
  readonly objectChecker: string | undefined;
  /** Objects that are asked about side by side share the queries of this and the next. */
  private readonly load = batched((objects: object[]) =>
    loadPaths(this.view.runtime, objects, this.permission.relations ?? []),
  );
  private readonly inScope = batched((objects: object[]) => this.findInScope(objects));

  constructor(
    private readonly permission: BasePermission,
    private readonly request: DrfRequest,
    private readonly view: PolicyView,
  ) {
    super();
    this.narrows = permission.filterQueryset !== undefined;
    this.objectChecker = checksObjects(permission) ? permission.constructor.name : undefined;
  }

  async admits(object: object, withScope: boolean): Promise<boolean> {
    const { permission, request, view } = this;
    if ((await this.verdict()) === false) return false;
    if (permission.relations) await this.load(object);
    if (!(await askAboutObject(permission, request, view, object))) return false;
    return !withScope || !this.narrows || (await this.inScope(object)).has(object);
  }

  async admitsAll(): Promise<boolean> {
    return !this.narrows && this.objectChecker === undefined && (await this.verdict()) === true;
  }

  narrow(rows: Rows): Rows {
    if (this.known === false) return rows.none();
    return this.permission.filterQueryset ? this.permission.filterQueryset(this.request, rows, this.view) : rows;
  }

  protected async ask(): Promise<Verdict> {
    const { permission } = this;
    if ((this.narrows || checksObjects(permission)) && !checksView(permission)) return undefined;
    return Boolean(await permission.hasPermission(this.request, this.view));
  }

  private async findInScope(objects: readonly object[]): Promise<Set<object>> {
    const view = this.view as RowsView;
    const found = new Set<object>();
    for (const type of new Set(objects.map(({ constructor }) => constructor as Class))) {
      const rows = view.objects(type.name === 'Object' ? view.getQueryset().entity : type).withDeleted();
      const [scope, asked] = [this.narrow(rows), objects.filter(({ constructor }) => constructor === type)];
      for (const object of scope === rows ? asked : await objectsAmong(scope, asked)) found.add(object);
    }
    return found;
  }
}

abstract class Group extends Branch {
  readonly narrows: boolean;
  readonly objectChecker: string | undefined;

  constructor(protected readonly branches: readonly Branch[]) {
    super();
    this.narrows = branches.some((branch) => branch.narrows);
    this.objectChecker = branches.find((branch) => branch.objectChecker !== undefined)?.objectChecker;
  }
}

export class All extends Group {
  async admits(object: object, withScope: boolean): Promise<boolean> {
    for (const branch of this.branches) if (!(await branch.admits(object, withScope))) return false;
    return true;
  }

  async admitsAll(): Promise<boolean> {
    for (const branch of this.branches) if (!(await branch.admitsAll())) return false;
    return true;
  }

  narrow(rows: Rows): Rows {
    return this.known === false ? rows.none() : this.branches.reduce((left, branch) => branch.narrow(left), rows);
  }

  protected async ask(): Promise<Verdict> {
    for (const branch of this.branches) if ((await branch.verdict()) === false) return false;
    return this.branches.every(({ known }) => known) || undefined;
  }
}

export class Any extends Group {
  constructor(branches: readonly Branch[]) {
    super(branches);
    const unscoped = this.narrows && branches.find((branch) => !branch.narrows && branch.objectChecker !== undefined);
    if (!unscoped) return;
    throw new ImproperlyConfigured(
      `or() joins a scope with ${unscoped.objectChecker}, which only checks objects, so lists would show every row. ` +
        `Give it a filterQueryset() too: one that returns the queryset as it is, if that is meant.`,
    );
  }

  async admits(object: object): Promise<boolean> {
    // The object may have come in by another branch's scope, so each branch's own has to be asked.
    for (const branch of this.branches) if (await branch.admits(object, true)) return true;
    return false;
  }

  async admitsAll(): Promise<boolean> {
    for (const branch of this.branches) if (await branch.admitsAll()) return true;
    return false;
  }

  narrow(rows: Rows): Rows {
    const scopes = this.branches.filter(({ known }) => known !== false).map((branch) => branch.narrow(rows));
    if (scopes.includes(rows)) return rows;
    return scopes.length === 1 ? (scopes[0] as Rows) : rows.where(anyOf(scopes.map((scope) => scope.asCondition())));
  }

  protected async ask(): Promise<Verdict> {
    // After a branch with a scope the others still matter, since they may add rows.
    for (const branch of this.branches) if ((await branch.verdict()) && !branch.narrows) break;
    const verdicts = this.branches.map(({ known }) => known);
    return verdicts.includes(true) || (verdicts.includes(undefined) ? undefined : false);
  }
}

export class Opposite extends Group {
  private get branch(): Branch {
    return this.branches[0] as Branch;
  }

  async admits(object: object): Promise<boolean> {
    return !(await this.branch.admits(object, true));
  }

  async admitsAll(): Promise<boolean> {
    return (await this.branch.verdict()) === false;
  }

  narrow(rows: Rows): Rows {
    if (this.known === false) return rows.none();
    return this.known || !this.narrows ? rows : rows.where(not(this.branch.narrow(rows).asCondition()));
  }

  protected async ask(): Promise<Verdict> {
    const verdict = await this.branch.verdict();
    return verdict === undefined ? undefined : !verdict;
  }
}
