import type { IncomingMessage } from 'node:http';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Runtime } from '../../core/runtime.js';
import { createSlot } from '../../core/slot.js';
import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import { servedRules, type RowRules, type RuleKind, type RuleName } from '../connection/row-rules.js';
import { databaseFor } from '../databases.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { loadSelection, noteAsked } from '../reads/load-selection.js';
import { entitiesOf } from '../selection.js';
import { BoundRule, ruleAt } from './bound-rule.js';
import { declaredScopesOf, type DeclaredScope, type DeclaredScopes, type Rule } from './declared-scopes.js';
import { askForced, valuesForNewRow, type Forced } from './forced-values.js';
import type { RowScope } from './row-scope.js';
import { rowScopeSettings } from './settings.js';

/**
 * One request's row scopes. A scope's conditions are asked for only when SQL needs its entity, and then once. So a
 * request that the permissions refuse, or that reads other entities, does not depend on them.
 */
export class RequestScopes implements RowRules {
  inForce = false;
  readonly acceptedKeys = new Map<Column, Set<string>>();
  readonly writable = new Map<object, boolean>();
  private readonly declared: DeclaredScopes;
  /** Undefined for a request that failed before its user was known. No scoped row exists for it. */
  private request: DrfRequest | undefined;
  private preparing: Promise<void> | undefined;
  private failure: { readonly error: unknown } | undefined;
  private readonly instances = new Map<DeclaredScope, RowScope>();
  private readonly bound = new Map<number, BoundRule>();
  private readonly forced = new Map<Model, Forced[]>();
  private used: Set<RuleName> | undefined;
  /** The rules that are being bound or written, outermost first. */
  private readonly open: Rule[] = [];

  constructor(private readonly runtime: Runtime) {
    this.declared = declaredScopesOf(runtime);
  }

  /** Puts the scopes in force, once. An error is kept for `requirePrepared()`, so that a 401 can come before it. */
  begin(request: DrfRequest): MaybePromise<void> {
    if (this.inForce) return;
    this.request ??= request;
    if (this.declared.all.some(({ sample }) => sample.prepare)) return (this.preparing ??= this.prepare(request));
    this.inForce = true;
  }

  requirePrepared(): void {
    if (this.failure) throw this.failure.error;
  }

  /** For a request that has failed. Its error page may list rows, as the choices of a filter. */
  close(): void {
    this.inForce = true;
  }

  limits(model: Model, kind: RuleKind): boolean {
    return this.declared.of(model)[kind].length > 0;
  }

  covers(model: Model): boolean {
    return this.declared.of(model).all.length > 0;
  }

  conditions(model: Model, kind: RuleKind, alias: string, aliases: { count: number }): string[] {
    return this.declared.of(model)[kind].flatMap((rule) => {
      // A queryset inside a rule may lead back to the rule's own entity, and has to end there.
      if (this.open.some((outer) => outer.scope === rule.scope && outer.model === rule.model && outer.kind === kind))
        return [];
      this.used?.add(rule);
      const bound = this.bind(rule);
      return this.inside(rule, () => bound.sql(model, alias, aliases)) ?? [];
    });
  }

  recording<T>(used: Set<RuleName>, write: () => T): T {
    const outer = this.used;
    this.used = used;
    try {
      return write();
    } finally {
      this.used = outer;
    }
  }

  shapeOf(rule: RuleName): string {
    try {
      return this.bind(rule as Rule).shape;
    } catch {
      // Only another request's form of the statement may have had this rule. If this one has it too, writing it throws.
      return 'failed';
    }
  }

  valueAt(slot: number): unknown {
    const { id, index } = ruleAt(slot);
    return (this.bound.get(id) as BoundRule).values[index];
  }

  forcedFields(model: Model): (Column | Relation)[] {
    return this.forcedOn(model).flatMap(({ field }) => model.field(field.name) ?? []);
  }

  forcedValues(model: Model): Map<Column | Relation, unknown> {
    if (!this.request) throw new ImproperlyConfigured(`A request that has failed cannot create a ${model.name}.`);
    const own = this.forcedOn(model).filter(({ field }) => field.model === model);
    return valuesForNewRow(model, own);
  }

  async loadRelated(relation: Relation, entity: object): Promise<object[]> {
    const { model, target } = relation;
    const selection = { model, entity: false, columns: [], relations: [{ relation, selection: entitiesOf(target) }] };
    await loadSelection(databaseFor(this.runtime, model.models.dataSource).under(this), [entity], selection);
    noteAsked([entity], selection);
    const related = relation.get(entity);
    return Array.isArray(related) ? (related as object[]) : related ? [related] : [];
  }

  private async prepare(request: DrfRequest): Promise<void> {
    try {
      for (const scope of this.declared.all) await this.instanceOf(scope).prepare?.(request);
    } catch (error) {
      this.failure = { error };
    }
    this.inForce = true;
  }

  private instanceOf(scope: DeclaredScope): RowScope {
    this.requirePrepared();
    let instance = this.instances.get(scope);
    if (!instance) this.instances.set(scope, (instance = this.runtime.ownPolicy(scope.policy)));
    return instance;
  }

  private bind(rule: Rule): BoundRule {
    let bound = this.bound.get(rule.id);
    if (!bound) {
      const { request, runtime } = this;
      const db = databaseFor(runtime, rule.model.models.dataSource).under(this);
      bound = this.inside(
        rule,
        () => new BoundRule(rule, db, request && { scope: this.instanceOf(rule.scope), request }),
      );
      this.bound.set(rule.id, bound);
    }
    return bound;
  }

  private inside<T>(rule: Rule, work: () => T): T {
    this.open.push(rule);
    try {
      return work();
    } finally {
      this.open.pop();
    }
  }

  private forcedOn(model: Model): Forced[] {
    const { request } = this;
    let forced = this.forced.get(model);
    if (!forced && request) {
      forced = this.declared.of(model).all.flatMap((it) => askForced(this.instanceOf(it.scope), request, it.model));
      this.forced.set(model, forced);
    }
    return forced ?? [];
  }
}

const byMessage = createSlot<RequestScopes>();

/** A request's row scopes. Undefined in an app that has none. */
export function scopesOf({ runtime, message }: Pick<DrfRequest, 'runtime' | 'message'>): RequestScopes | undefined {
  if (rowScopeSettings.of(runtime).rowScopes.length === 0) return undefined;
  let scopes = byMessage.get(message);
  if (!scopes) byMessage.set(message, (scopes = new RequestScopes(runtime)));
  return scopes;
}

/** Runs a request's work, so that every queryset in it finds the request's scopes. */
export function withRowScopes<T>(runtime: Runtime, message: IncomingMessage, work: () => T): T {
  const scopes = scopesOf({ runtime, message });
  return scopes ? servedRules.run(scopes, work) : work();
}
