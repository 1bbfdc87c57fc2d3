import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { checkCopy } from '../../core/request-copy.js';
import type { Runtime } from '../../core/runtime.js';
import { meantName, memberNames } from '../../core/spelling.js';
import type { Policy } from '../../core/types.js';
import { scopedModels, type RuleKind, type RuleName } from '../connection/row-rules.js';
import { entityName } from '../database.js';
import { allDatabases } from '../databases.js';
import type { Model } from '../description/model.js';
import { schemaOf } from '../description/property.js';
import { RowScope } from './row-scope.js';
import { rowScopeSettings } from './settings.js';

export const METHOD_OF_KIND = { visible: 'filterQueryset', writable: 'filterWritable' } as const;
const METHODS = ['filterQueryset', 'filterWritable', 'getForcedValues'] as const;

/** One entry of the `rowScopes` setting. `sample` serves no request, and only shows what the scope has. */
export interface DeclaredScope {
  readonly policy: Policy<RowScope>;
  readonly sample: RowScope;
}

/** A scope, with the model whose rows it is about. In single-table inheritance, that may be a child of the one that is read. */
export interface Application {
  readonly scope: DeclaredScope;
  readonly model: Model;
}

export interface Rule extends Application, RuleName {
  readonly kind: RuleKind;
}

/** All that the scopes have to do with one model. */
interface Coverage extends Readonly<Record<RuleKind, readonly Rule[]>> {
  readonly all: readonly Application[];
}

function isAbout({ entity }: RowScope, model: Model): boolean {
  if (typeof entity !== 'function') {
    const { target, name } = entity.options as { target?: unknown; name?: string };
    return schemaOf(model) === entity || (target ?? name) === model.meta.target;
  }
  return model.entityClass === entity || model.entityClass?.prototype instanceof entity;
}

function checkScope(scope: RowScope): void {
  const { name } = scope.constructor;
  const refuse = (advice: string) => new ImproperlyConfigured(`${name}, in rowScopes, ${advice}`);
  if (!((scope as object) instanceof RowScope)) throw refuse('must extend RowScope.');
  if (Object(scope.entity) !== scope.entity)
    throw refuse('has no entity. Set it, without static. If it is set, look for a circular import.');
  const known = [...METHODS, 'prepare'];
  for (const member of memberNames(scope).filter((each) => !known.includes(each))) {
    const meant = meantName(member, known) ?? meantName(`${member}s`, known) ?? known.find((it) => it === `${member}s`);
    if (meant) throw refuse(`has a ${member}(), which would be ignored. Rename it to ${meant}().`);
  }
  const misplaced = known.find((method) => method in scope.constructor);
  if (misplaced) throw refuse(`has a static ${misplaced}(), which would be ignored. Remove 'static'.`);
  if (!METHODS.some((method) => method in scope)) throw refuse(`does nothing. Give it ${METHODS.join('(), ')}().`);
  const awaiting = METHODS.find((method) => /^async\b/.test(String(Reflect.get(scope, method))));
  if (awaiting) throw refuse(`has an async ${awaiting}(). Await in prepare(), and keep the result on this.`);
  // An arrow function would read the shared object, and not what prepare() has left on this request's copy.
  const shared = Object.getPrototypeOf(scope) as object;
  const bound = Object.hasOwn(shared, 'constructor') ? undefined : known.find((it) => Object.hasOwn(shared, it));
  if (bound && scope.prepare) throw refuse(`has ${bound} as a property, which all requests share. Make it a method.`);
  checkCopy(scope, known);
}

/** An app's row scopes, and what can be known of them without a request. */
export class DeclaredScopes {
  readonly all: readonly DeclaredScope[];
  private readonly byModel = new WeakMap<Model, Coverage>();
  private rules = 0;

  constructor(runtime: Runtime) {
    this.all = rowScopeSettings.of(runtime).rowScopes.map((policy) => ({ policy, sample: runtime.ownPolicy(policy) }));
    for (const { sample } of this.all) checkScope(sample);
  }

  of(model: Model): Coverage {
    let coverage = this.byModel.get(model);
    if (!coverage) {
      const all = this.all.flatMap((scope) => this.modelsFor(scope, model).map((each) => ({ scope, model: each })));
      const rulesOf = (kind: RuleKind) =>
        all.filter(({ scope }) => scope.sample[METHOD_OF_KIND[kind]]).map((it) => ({ ...it, kind, id: ++this.rules }));
      this.byModel.set(model, (coverage = { all, visible: rulesOf('visible'), writable: rulesOf('writable') }));
      if (coverage.visible.length > 0) scopedModels.add(model);
    }
    return coverage;
  }

  /** The model itself, or else the topmost of its children that the scope is about, since they share its table. */
  private modelsFor({ sample }: DeclaredScope, model: Model): Model[] {
    if (isAbout(sample, model)) return [model];
    const children = model.meta.discriminatorColumn ? model.meta.childEntityMetadatas : [];
    const matching = children.map((meta) => model.modelOf(meta)).filter((child) => isAbout(sample, child));
    return matching.filter(({ meta }) => !matching.some((other) => other.meta.childEntityMetadatas.includes(meta)));
  }
}

const declare = (runtime: Runtime) => new DeclaredScopes(runtime);

export function declaredScopesOf(runtime: Runtime): DeclaredScopes {
  return runtime.shared(declare);
}

/** For start-up. A scope that is wrong would leave rows open, so it stops the app. */
export function checkRowScopes(runtime: Runtime): void {
  const scopes = declaredScopesOf(runtime).all;
  if (scopes.length === 0) return;
  const models = allDatabases(runtime).flatMap((db) => db.entities.map((entity) => db.model(entity)));
  const idle = scopes.find(({ sample }) => !models.some((model) => isAbout(sample, model)))?.sample;
  if (!idle || models.length === 0) return;
  throw new ImproperlyConfigured(
    `${idle.constructor.name}, in rowScopes, is about ${entityName(idle.entity)}, which is no entity of any data ` +
      `source and no base class of one. Correct its entity.`,
  );
}
