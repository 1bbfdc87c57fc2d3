import { sourceOf } from '../core/spelling.js';
import type { AbstractClass, Policy } from '../core/types.js';
import { DataAccess } from '../orm/data-access.js';
import { QuerySet } from '../orm/query-set.js';
import type { EntityType } from '../orm/types.js';
import type { PolicyView } from '../policy/policy-view.js';
import { metaOf } from '../serializers/base/meta.js';
import type { FieldScope } from './field-target.js';

/** The part of a generic view that tells what it lists. */
interface ListingView extends PolicyView {
  readonly queryset?: QuerySet<object> | EntityType<object>;
  readonly serializerClass?: AbstractClass;
  readonly dataSourceName?: string;
  readonly filterBackends?: readonly Policy<object>[];
  readonly filtersetClass?: object;
  getQueryset?(): QuerySet<object>;
}

/** `getQueryset()` may read the request, and there is none. */
function tryGetQueryset(view: ListingView): QuerySet<object> | undefined {
  try {
    return view.getQueryset?.();
  } catch {
    return undefined;
  }
}

/**
 * Whether a method may add annotations that depend on the request, which start-up cannot see. It reads the source text,
 * since trusting every override would end the check of names on most views.
 */
function callsAnnotate(owner: object | undefined): boolean {
  if (!owner) return false;
  if (typeof owner === 'function') return callsAnnotate(owner.prototype as object);
  const annotates = (name: string) => {
    const method: unknown = name !== 'constructor' && Object.getOwnPropertyDescriptor(owner, name)?.value;
    return typeof method === 'function' && sourceOf(method).includes('.annotate(');
  };
  return Object.getOwnPropertyNames(owner).some(annotates) || callsAnnotate(Object.getPrototypeOf(owner) as object);
}

/** The names that a view's list has, as far as they are known without a request. */
export function scopeOfView(policyView: PolicyView): FieldScope | undefined {
  const view = policyView as ListingView;
  const source = tryGetQueryset(view) ?? view.queryset ?? (view.serializerClass && metaOf(view.serializerClass).model);
  if (!source) return undefined;
  const queryset = (QuerySet.is(source) ? source : QuerySet.of(source as EntityType<object>)).bind(view.runtime);
  const { model, annotations } = DataAccess.named(view.runtime, view.dataSourceName).place(queryset);
  const owners = [view, view.filtersetClass, ...(view.filterBackends ?? [])];
  return { model, annotations, open: owners.some(callsAnnotate) };
}

/** For a message: the view's class with one of its properties. */
export function propertyOf(view: object, property: string): string {
  return `${view.constructor.name}.${property}`;
}
