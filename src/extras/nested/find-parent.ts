import { HttpException } from '@nestjs/common';
import { DoesNotExist, type GenericAPIView, type Kwargs, NotFound, QueryDict, Serializer } from '../../base.js';
import { consult, finishChecks } from '../../extensions/index.js';
import { lookupKwargOf, type ParentLink } from './parent-link.js';

/** The arguments that the parent's own detail URL would have. */
function kwargsFor(child: GenericAPIView, { view, kwarg }: ParentLink): Kwargs {
  const { [lookupKwargOf(child)]: _own, ...outer } = child.kwargs;
  return { ...outer, [lookupKwargOf(view)]: child.kwargs[kwarg] as string | number };
}

/** The parent, if this user could GET it. A refusal is the same 404 as a missing row, so that it tells nothing. */
export async function findParent(child: GenericAPIView, link: ParentLink): Promise<object> {
  const view = await consult(child, link.view, kwargsFor(child, link));
  // Nothing of the parent is shown, so none of its relations has to be loaded.
  Object.assign(view, { getSerializer: () => new Serializer({ context: view.getSerializerContext() }) });
  try {
    await view.initial(view.request, view.kwargs);
    await finishChecks(view);
    // `?search=` and the like are meant for the children.
    Object.defineProperty(view.request, 'queryParams', { value: new QueryDict() });
    const parent = await view.getObject();
    await finishChecks(view);
    return parent;
  } catch (error) {
    if (!(error instanceof HttpException) || ![401, 403, 404].includes(error.getStatus())) throw error;
    throw link.model ? new DoesNotExist(link.model.name) : new NotFound();
  }
}
