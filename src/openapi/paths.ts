import { wireName } from '../core/naming.js';
import { scopeOfView } from '../filters/view-scope.js';
import type { Column, Model } from '../orm/model.js';
import type { JsonSchema } from '../policy/parameters.js';
import type { Parameter } from '../routing/paths/path-pattern.js';
import { DEFAULT_LOOKUP_REGEX } from '../routing/paths/path-tree.js';
import type { APIView } from '../views/api-view.js';
import { lookupKwargOf, lookupTargetOf } from '../views/generic/find-object.js';
import { GenericAPIView } from '../views/generic/generic-api-view.js';
import { viewSettings } from '../views/settings.js';
import { columnSchema } from './schemas/column-schema.js';
import { createSampleView, USUAL_USERS } from './sample-views.js';
import type { ParameterObject, ServedTarget } from './types.js';

const PLACEHOLDER = /\{([^}]+)\}/g;
const DIGITS = /^(\\d|\[0-9\])\+$/;

/** What the view finds its object by. */
interface Lookup {
  readonly kwarg: string;
  readonly model: Model;
  readonly path: string;
  readonly column: Column | undefined;
}

function lookupOf(view: APIView): Lookup | undefined {
  if (!(view instanceof GenericAPIView)) return undefined;
  const model = scopeOfView(view)?.model;
  const path = view.lookupField.replaceAll('__', '.');
  // A view with its own getObject() may look by something that is no column.
  const isColumn = path === 'pk' ? model?.primaryKey.length === 1 : model?.findPath(path);
  return model && isColumn ? { kwarg: lookupKwargOf(view), model, ...lookupTargetOf(view, model) } : undefined;
}

function schemaOf({ converter, regex }: Parameter, column: Column | undefined): JsonSchema {
  if (converter === 'int' || DIGITS.test(regex ?? '')) return { type: 'integer' };
  if (converter === 'uuid') return { type: 'string', format: 'uuid' };
  const schema = column && columnSchema(column);
  if (schema?.type && (schema.type !== 'string' || schema.format || schema.enum)) return schema;
  return regex && regex !== DEFAULT_LOOKUP_REGEX ? { type: 'string', pattern: `^(?:${regex})$` } : { type: 'string' };
}

/** A view's path as clients spell it. Swagger sees only Nest's, which has no types, no last slash, and `pk` for a lookup. */
export class ViewPath {
  readonly template: string;
  readonly parameters: ParameterObject[] = [];
  /** The segments without parameters, after the global prefix. */
  readonly words: readonly string[];
  /** The document's name for a parameter, by its name in Nest's path and in the view's `kwargs`. */
  readonly names = new Map<string, string>();
  /** Values that stand for the parameters while the view is described. */
  readonly kwargs: Record<string, string | number> = {};

  constructor(target: ServedTarget, scanned: string, globalPrefix: string) {
    const { route } = target;
    const lookup = lookupOf(createSampleView(target, { user: USUAL_USERS[0] }));
    const taken = Array.from(
      scanned.matchAll(PLACEHOLDER),
      ([, name]) => route.parameters.get(name as string)?.name ?? name,
    );
    const path = scanned.replace(/\/$/, '').replace(PLACEHOLDER, (_, nestName: string) => {
      const parameter = route.parameters.get(nestName) ?? { name: nestName };
      const found = parameter.name === lookup?.kwarg ? lookup : undefined;
      // As in DRF's own documents, `pk` is called what the key is called in bodies.
      const key = wireName(route.runtime, found?.column?.property ?? 'id');
      const name = parameter.name === 'pk' && !taken.includes(key) ? key : parameter.name;
      this.names.set(nestName, name).set(parameter.name, name);
      this.kwargs[parameter.name] = parameter.converter === 'int' ? 1 : '1';
      const description =
        found &&
        `The ${wireName(route.runtime, found.path === 'pk' ? key : found.path)} of the ${found.model.verboseName}.`;
      this.parameters.push({
        name,
        in: 'path',
        required: true,
        description,
        schema: schemaOf(parameter, found?.column),
      });
      return `{${name}}`;
    });
    this.template = this.withEnding(target, path);
    const prefix = `/${globalPrefix}/`.replace(/\/+/g, '/');
    const own = `${scanned}/`.startsWith(prefix) ? scanned.slice(prefix.length) : scanned;
    this.words = own.split('/').filter((segment) => segment && !segment.includes('{'));
  }

  /** A class or a mixin may describe a path parameter that only some of its routes have. */
  takes({ name, in: place }: ParameterObject): boolean {
    return place !== 'path' || this.parameters.some((parameter) => parameter.name === name);
  }

  private withEnding({ route }: ServedTarget, path: string): string {
    const { formatSuffix, isRoot } = route.definition.spec;
    if (!formatSuffix?.suffixRequired) return route.trailingSlash || !path ? `${path}/` : path;
    const name = viewSettings.of(route.runtime).formatSuffixKwarg;
    this.parameters.push({ name, in: 'path', required: true, schema: { type: 'string', enum: formatSuffix.allowed } });
    return `${path}${isRoot || !path ? '/' : ''}.{${name}}`;
  }
}
