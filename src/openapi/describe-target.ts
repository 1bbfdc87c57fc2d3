import { Logger } from '@nestjs/common';
import type { DrfUser } from '../http/request.js';
import { NamespaceVersioning } from '../versioning/built-in.js';
import type { APIView } from '../views/api-view.js';
import { draftOperation, openOperation } from './draft.js';
import { joinVariants } from './join-variants.js';
import { writeOperation } from './operation-object.js';
import type { ViewPath } from './paths.js';
import { isRefused } from './permission-verdicts.js';
import type { Components } from './schemas/components.js';
import { Shapes } from './schemas/shapes.js';
import { securityOf } from './security.js';
import { createSampleView, versioningOf } from './sample-views.js';
import type { OperationObject, ServedTarget } from './types.js';

const logger = new Logger('OpenAPI');

function versionsOf(target: ServedTarget): readonly (string | undefined)[] {
  const versioning = versioningOf(createSampleView(target, { user: undefined }));
  if (!versioning) return [undefined];
  const { scheme, allowed, defaultVersion } = versioning;
  if (!(scheme instanceof NamespaceVersioning)) return allowed.length > 0 ? allowed : [defaultVersion];
  const namespaces = target.route.namespace?.split(':');
  return [namespaces?.find((name) => allowed.length === 0 || allowed.includes(name)) ?? defaultVersion];
}

/** The view for each user and version. Users whom its permissions refuse never see its serializers. */
function sampleViewsFor(target: ServedTarget, path: ViewPath, users: readonly DrfUser[]): APIView[] {
  const views = versionsOf(target).flatMap((version) =>
    [undefined, ...users].map((user) => createSampleView(target, { user, version, kwargs: path.kwargs })),
  );
  const admitted = views.filter((view) => !isRefused(view));
  const signedIn = views.filter(({ request }) => request.user);
  return [admitted, signedIn].find(({ length }) => length > 0) ?? views;
}

/** Gives the results for the sample views whose code works without a real request. */
function tryEach<T>(views: readonly APIView[], errors: unknown[], describe: (view: APIView) => T): T[] | undefined {
  const results = views.flatMap((view) => {
    try {
      return [describe(view)];
    } catch (error) {
      errors.push(error);
      return [];
    }
  });
  return results.length > 0 ? results : undefined;
}

/** What can be derived of one operation, or `undefined` if its view leaves it out. */
export function describeTarget(
  target: ServedTarget,
  path: ViewPath,
  users: readonly DrfUser[],
  components: Components,
): OperationObject | undefined {
  const views = sampleViewsFor(target, path, users);
  const errors: unknown[] = [];
  const describe = (draft: typeof draftOperation, declaredOnly: boolean) =>
    tryEach(views, errors, (view) => {
      const operation = draft(view, target, declaredOnly);
      if (operation.exclude) return [];
      const written = writeOperation(operation, view, path, new Shapes(components, declaredOnly));
      return [{ ...written, security: securityOf(view, components) }];
    });

  let variants = describe(draftOperation, false);
  if (!variants) {
    const name = `${target.route.owner.type.name}.${target.endpoint.method}()`;
    logger.warn(
      `${name} could not be described in full without a real request (${String(errors.at(-1))}). ` +
        `Give the document the users that its code expects, or describe it with @ExtendSchema().`,
    );
    variants = describe(draftOperation, true) ?? describe(openOperation, true);
  }
  if (!variants) return { parameters: path.parameters, responses: { default: { description: 'Any answer' } } };
  return joinVariants(variants.flat());
}
