import type { MaybePromise } from '../core/types.js';
import { permissionsOn } from '../filters/readable-paths.js';
import type { Column, Model, Relation } from '../orm/model.js';
import type { BaseSerializer } from '../serializers/base/base-serializer.js';
import { holdsFor, readVerdict } from '../serializers/base/field-permissions.js';
import type { Field } from '../serializers/base/field.js';
import { checkSerializer, layoutOf } from '../serializers/declare/layout.js';
import { scopeOf } from '../serializers/base/scope.js';
import type { Representation } from '../serializers/show/output.js';
import { Serializer, type SerializerClass } from '../serializers/classes/serializer.js';
import type { APIView } from '../views/api-view.js';

/** What a serializer class declares. All requests share these fields, so never change one. */
export interface SerializerDeclaration {
  readonly fields: readonly Field[];
  /** Whether every request has these same fields, also in the nested serializers. */
  readonly isFixed: boolean;
}

/** For start-up: throws for a mistake in a serializer class, or in one that it nests. */
export function checkSerializerClass(view: APIView, type: SerializerClass<BaseSerializer>): void {
  checkSerializer(type, view.runtime);
}

/** Reads a serializer class without making one. */
export function declarationOf(owner: APIView | Field, type: SerializerClass<BaseSerializer>): SerializerDeclaration {
  return type === Serializer || type.prototype instanceof Serializer
    ? layoutOf(type, owner.runtime)
    : { fields: [], isFixed: false };
}

/** The entity of a model serializer. */
export function modelOf(serializer: Field | undefined): Model | undefined {
  return scopeOf(serializer)?.model;
}

/** Runs your code around the making of this serializer's `data`. `next()` loads what the instance lacks, and shows it. */
export function wrapData(
  serializer: BaseSerializer,
  around: (instance: unknown, next: () => unknown) => unknown,
): void {
  const represent = serializer.representInstance.bind(serializer);
  serializer.representInstance = (instance) => around(instance, () => represent(instance));
}

/** Runs your code around the output of each object. Unlike an override, it sees no row and leaves the query as it is. */
export function wrapRepresentation(
  serializer: Serializer,
  around: (next: () => MaybePromise<Representation>) => MaybePromise<Representation>,
): void {
  serializer.fieldSet.wrapPrinter((print) => (instance) => around(() => print(instance)));
}

/** Whether the `readPermissionClasses` of all the app's serializers let the request see a column or a relation of a row. */
export async function canRead(view: APIView, object: object, field: Column | Relation): Promise<boolean> {
  for (const permissions of permissionsOn(view.request, field.model, field.name)) {
    if (!(await holdsFor(readVerdict(view.request, permissions), object))) return false;
  }
  return true;
}
