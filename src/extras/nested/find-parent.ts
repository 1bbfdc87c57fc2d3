import { HttpException } from '@nestjs/common';
import { NotFound } from '../../http/exceptions.js';
import { QueryDict } from '../../http/query-dict.js';
import { DATA_ACCESS } from '../../orm/data-access.js';
import { DoesNotExist } from '../../orm/errors.js';
import { appRoutesOf } from '../../routing/app-routes.js';
import { Serializer } from '../../serializers/classes/serializer.js';
import { lookupKwargOf } from '../../views/generic/find-object.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { finishChecks } from '../../views/unawaited-checks.js';
import type { Kwargs } from '../../views/view-definition.js';
import { STATE } from '../../views/view-state.js';
import type { ParentLink } from './parent-link.js';

const NO_QUERY = new QueryDict().freeze();

/** The arguments that the parent's own detail URL would have. */
function kwargsFor(child: GenericAPIView, { route, kwarg }: ParentLink): Kwargs {
  const { [lookupKwargOf(child)]: _own, ...outer } = child.kwargs;
  return { ...outer, [lookupKwargOf(route.owner.instance as GenericAPIView)]: child.kwargs[kwarg] as string | number };
}

/** The parent's view for a GET by the same user, less the steps that this request has been through. */
async function parentViewOf(child: GenericAPIView, link: ParentLink): Promise<GenericAPIView> {
  const { runtime, request } = child;
  const view = (await appRoutesOf(runtime).subView(link.route, request, kwargsFor(child, link))) as GenericAPIView;
  view[STATE].inherited = child[DATA_ACCESS].chosen;
  const skip = () => {};
  return Object.assign(view, {
    performContentNegotiation: () => [request.acceptedRenderer, request.acceptedMediaType],
    determineVersion: skip,
    performAuthentication: skip,
    checkThrottles: skip,
    // Nothing of the parent is shown, so none of its relations has to be loaded.
    getSerializer: () => new Serializer({ context: view.getSerializerContext() }),
  });
}

/** The parent, if this user could GET it. A refusal is the same 404 as a missing row, so that it tells nothing. */
export async function findParent(child: GenericAPIView, link: ParentLink): Promise<object> {
  const view = await parentViewOf(child, link);
  try {
    await view.initial(view.request, view.kwargs);
    await finishChecks(view);
    // `?search=` and the like are meant for the children.
    Object.defineProperty(view.request, 'queryParams', { value: NO_QUERY });
    const parent = await view.getObject();
    await finishChecks(view);
    return parent;
  } catch (error) {
    if (!(error instanceof HttpException) || ![401, 403, 404].includes(error.getStatus())) throw error;
    throw link.model ? new DoesNotExist(link.model.name) : new NotFound();
  }
}
