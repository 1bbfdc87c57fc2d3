import type { TokenStep } from '../../authentication/token-exchange.js';
import { translateLabel } from '../../core/translate.js';
import { mediaTypeMatches } from '../../http/media-type.js';
import { appRoutesOf } from '../../routing/app-routes.js';
import { buildPath } from '../../routing/paths/build-path.js';
import type { APIView } from '../../views/api-view.js';
import { writableFields } from '../forms/field-kinds.js';
import { serializerOf } from '../forms/form-serializer.js';
import type { PageContext } from '../page-context.js';
import type { TokenRoute } from '../protocol.js';

type TokenView = APIView & { describeTokenStep?(): TokenStep };

export interface FoundRoute {
  readonly route: TokenRoute;
  /** The view as it would be for a POST. */
  readonly view: APIView;
}

/** One input of the form that asks for a password. */
export interface SignInField {
  readonly name: string;
  readonly label: string;
  readonly isPassword: boolean;
  readonly required: boolean;
}

function sharedSegments(path: string, other: string): number {
  const [own, theirs] = [path.split('/'), other.split('/')];
  const at = own.findIndex((segment, index) => segment !== theirs[index]);
  return at < 0 ? own.length : at;
}

/**
 * The view that does this for a kind of credential. A parameter of its path, such as a version or a tenant, has the
 * value that it has in the page's own. Of several, the one nearest to the page is taken.
 */
export async function findTokenRoute(
  { request, view: { kwargs } }: PageContext,
  kind: string,
  does: TokenStep['does'],
): Promise<FoundRoute | undefined> {
  const routes = appRoutesOf(request.runtime);
  const found: FoundRoute[] = [];
  for (const { route, segments, parameters } of routes.table.paths) {
    if (!('describeTokenStep' in route.owner.instance)) continue;
    const step = (route.binding.describe('POST') as TokenView).describeTokenStep?.();
    const own = Object.fromEntries(parameters.map(({ name }) => [name, kwargs[name] as string]));
    const path = buildPath(segments, Object.values(own));
    if (step?.kind !== kind || step.does !== does || path === undefined) continue;
    const view = (await routes.subView(route, request, own)).withMethod('POST');
    const takesJson = view.getParsers().some(({ mediaType }) => mediaTypeMatches(mediaType, 'application/json'));
    found.push({ view, route: { url: route.trailingSlash || !path ? `${path}/` : path, takesJson, key: step.key } });
  }
  const nearness = ({ route }: FoundRoute) => sharedSegments(route.url, request.path);
  return found.sort((a, b) => nearness(b) - nearness(a))[0];
}

/** What a token view's serializer asks for: the app's own name for a user, and maybe a second factor. */
export async function signInFieldsOf({ request, t }: PageContext, view: APIView): Promise<SignInField[] | undefined> {
  const serializer = await serializerOf({ view, method: 'POST', object: undefined, isCertain: false });
  const fields = (serializer ? writableFields(serializer) : []).map(({ wireName: name, label, style, required }) => ({
    name,
    label: name === 'username' || name === 'password' ? t(name) : translateLabel(request.runtime, label ?? name),
    isPassword: name === 'password' || style?.inputType === 'password',
    required,
  }));
  return fields.length > 0 ? fields : undefined;
}
