import { isOverridden } from '../../core/overrides.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { reportMistake } from '../../core/strict-checks.js';
import { modelOfView } from '../../filters/view-scope.js';
import type { Database } from '../../orm/database.js';
import { findDatabase, databaseOf } from '../../orm/databases.js';
import type { BoundRoute } from '../../routing/bound-route.js';
import { isSerializerClass } from '../../serializers/base/base-serializer.js';
import { checkSerializer } from '../../serializers/declare/layout.js';
import type { APIView } from '../../views/api-view.js';
import { keyInPathOf, lookupKwargOf, lookupTargetOf } from '../../views/generic/find-object.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { declaredModelOf, declaredQuerysetOf } from '../../views/generic/view-queryset.js';
import type { Endpoint } from '../../views/view-plan.js';
import { blaming } from './blaming.js';
import { checkSameModel } from './check-models.js';

/** What each built-in action calls. */
const NEEDS: Record<string, { queryset?: true; object?: true; serializer?: true } | undefined> = {
  list: { queryset: true, serializer: true },
  create: { serializer: true },
  retrieve: { object: true, serializer: true },
  update: { object: true, serializer: true },
  partialUpdate: { object: true, serializer: true },
  destroy: { object: true },
};

/** For each value of a view's `queryset`, the database in which it last passed. */
const checkedQuerysets = () => new Map<unknown, Database>();

/** Resolves the queryset's names, and notes its data source for the view's manager, serializers and transactions. */
export function checkQueryset(view: APIView): void {
  blaming(view, () => {
    if (view.dataSourceName !== undefined) databaseOf(view.runtime, undefined, view.dataSourceName);
    const queryset = declaredQuerysetOf(view);
    if (!queryset) return;
    const database = queryset.home;
    const declared = (view as GenericAPIView).queryset;
    const checked = view.runtime.shared(checkedQuerysets);
    if (checked.get(declared) !== database) {
      queryset.check();
      const { model } = queryset;
      for (const each of [model, ...model.relations.map(({ target }) => target)])
        for (const problem of each.disagreements()) reportMistake(view.runtime, problem);
    }
    checked.set(declared, database);
    if (database !== findDatabase(view.runtime)) view.dataSourceName ??= database.name;
  });
}

function checkSerializerClass({ serializerClass, runtime }: GenericAPIView): void {
  if (serializerClass === undefined) return;
  if (!isSerializerClass(serializerClass)) {
    throw new ImproperlyConfigured(
      'serializerClass is not a serializer class. Give the class itself, not an instance.',
    );
  }
  checkSerializer(serializerClass, runtime);
}

function checkLookup(view: GenericAPIView, parameters: readonly (readonly string[])[]): void {
  const name = lookupKwargOf(view);
  const hasKey = (names: readonly string[]) => {
    const model = names.includes(name) ? undefined : modelOfView(view);
    return model ? keyInPathOf(view, model, names)?.isComplete : names.includes(name);
  };
  if (!parameters.every(hasKey)) {
    throw new ImproperlyConfigured(
      `its path has no parameter '${name}'. Add ':${name}' to the path, or set lookupUrlKwarg.`,
    );
  }
  const model = declaredModelOf(view);
  if (model) lookupTargetOf(view, model);
}

/** Only what a built-in action is sure to need is demanded: an override may do without. */
export function checkGenericView(
  view: GenericAPIView,
  route: BoundRoute,
  endpoint: Endpoint,
  parameters: readonly (readonly string[])[],
): void {
  const controller = route.owner.instance as GenericAPIView & Record<string, unknown>;
  checkQueryset(view);
  checkSerializerClass(view);
  const { method, action = method } = endpoint;
  const called = [method, action, ...(action === 'partialUpdate' ? ['update'] : [])];
  const needs = isOverridden(controller, ...called) ? undefined : NEEDS[action];
  if (needs?.serializer) checkSameModel(view, controller, action);
  const findsObject = needs?.object && !isOverridden(controller, 'getObject');
  if ((needs?.queryset || findsObject) && !view.queryset && !isOverridden(controller, 'getQueryset')) {
    throw new ImproperlyConfigured(
      `${action}() needs a queryset. Set the queryset property, or override getQueryset().`,
    );
  }
  if (needs?.serializer && !view.serializerClass && !isOverridden(controller, 'getSerializerClass', 'getSerializer')) {
    throw new ImproperlyConfigured(
      `${action}() needs a serializer. Set serializerClass, or override getSerializerClass().`,
    );
  }
  if (/^async\b/.test(String(controller.getQueryset))) {
    throw new ImproperlyConfigured(
      'getQueryset() cannot be async. Await in prepareQueryset(), and keep the result on this.',
    );
  }
  if (findsObject && !isOverridden(controller, 'initial')) checkLookup(view, parameters);
}
