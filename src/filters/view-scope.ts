import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { sourceOf } from '../core/spelling.js';
import type { AbstractClass, Policy } from '../core/types.js';
import { DataAccess } from '../orm/data-access.js';
import type { Model } from '../orm/model.js';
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

/** An annotation may hold a value of the request, such as its user, and one that is made up may not fit. */
function tryAnnotations(queryset: QuerySet<object>): FieldScope['annotations'] {
  try {
    return queryset.annotations;
  } catch (error) {
    if (error instanceof ImproperlyConfigured) throw error;
    return new Map([...queryset.state.annotations.keys()].map((name) => [name, { kind: undefined }]));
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

function querysetOfView(view: ListingView): QuerySet<object> | undefined {
  const source = tryGetQueryset(view) ?? view.queryset ?? (view.serializerClass && metaOf(view.serializerClass).model);
  if (!source) return undefined;
  const queryset = (QuerySet.is(source) ? source : QuerySet.of(source as EntityType<object>)).bind(view.runtime);
  return DataAccess.named(view.runtime, view.dataSourceName).place(queryset);
}

/** A view's entity, if that is known without a request. */
export function modelOfView(view: PolicyView): Model | undefined {
  return querysetOfView(view)?.model;
}

/** The names that a view's list has, as far as they are known without a request. */
export function scopeOfView(policyView: PolicyView): FieldScope | undefined {
  const view = policyView as ListingView;
  const queryset = querysetOfView(view);
  if (!queryset) return undefined;
  const owners = [view, view.filtersetClass, ...(view.filterBackends ?? [])];
  return { model: queryset.model, annotations: tryAnnotations(queryset), open: owners.some(callsAnnotate) };
}

/** For a message: the view's class with one of its properties. */
export function propertyOf(view: object, property: string): string {
  return `${view.constructor.name}.${property}`;
}
