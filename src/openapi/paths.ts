import { wireName } from '../core/naming.js';
import type { Runtime } from '../core/runtime.js';
import { modelOfView } from '../filters/view-scope.js';
import type { Column, Model } from '../orm/model.js';
import type { JsonSchema } from '../policy/parameters.js';
import type { Parameter } from '../routing/paths/path-pattern.js';
import { isDefaultLookup } from '../routing/paths/path-tree.js';
import type { FieldDescription } from '../serializers/base/field-description.js';
import { partNamesOf } from '../serializers/relations/key-text.js';
import { describeKey } from '../serializers/relations/key-values.js';
import type { APIView } from '../views/api-view.js';
import { keyInPathOf, lookupKwargOf, lookupTargetOf } from '../views/generic/find-object.js';
import { GenericAPIView } from '../views/generic/generic-api-view.js';
import { viewSettings } from '../views/settings.js';
import { columnSchema } from './schemas/column-schema.js';
import { createSampleView, USUAL_USERS } from './sample-views.js';
import type { ParameterObject, ServedTarget } from './types.js';

const PLACEHOLDER = /\{([^}]+)\}/g;
const DIGITS = /^(\\d|\[0-9\])\+$/;

/** What one parameter holds of the object that the view finds. */
interface Lookup {
  readonly model: Model;
  /** What clients call the values. */
  readonly names: readonly string[];
  /** Undefined for several parts of a key. */
  readonly column: Column | undefined;
}

/** By the name of its parameter. */
function lookupsOf(view: APIView, parameters: readonly string[]): Map<string, Lookup> {
  const lookups = new Map<string, Lookup>();
  const model = view instanceof GenericAPIView ? modelOfView(view) : undefined;
  if (!model) return lookups;
  const generic = view as GenericAPIView;
  const parts = keyInPathOf(generic, model, parameters);
  const add = (
    name: string,
    columns: readonly Column[],
    names = columns.map((column) => partNamesOf(column)[0] ?? column.name),
  ) => lookups.set(name, { model, names, column: columns.length === 1 ? columns[0] : undefined });
  for (const [name, column] of parts?.named ?? []) add(name, [column]);
  if (parts?.rest.length) add(parts.lookupKwarg, parts.rest);
  // A view with its own getObject() may look by something that is no column.
  if (parts || !model.findPath(generic.lookupField.replaceAll('__', '.'))) return lookups;
  const { path, column } = lookupTargetOf(generic, model);
  return add(lookupKwargOf(generic), column ? [column] : [], [path === 'pk' ? (column?.property ?? 'id') : path]);
}

function describeLookup(runtime: Runtime, { model, names }: Lookup): string {
  const listed = names.map((name) => wireName(runtime, name)).join(' and ');
  return `The ${listed} of the ${model.verboseName}${names.length > 1 ? ', joined by commas' : ''}.`;
}

function schemaOf({ converter, regex }: Parameter, column: Column | undefined): JsonSchema {
  if (converter === 'int' || DIGITS.test(regex ?? '')) return { type: 'integer' };
  if (converter === 'uuid') return { type: 'string', format: 'uuid' };
  const { jsonType: type, format } =
    column?.hasTransformer || column?.implicit ? describeKey(column) : ({} as FieldDescription);
  const schema = type ? { type, format } : column && columnSchema(column);
  if (schema?.type && (schema.type !== 'string' || schema.format || schema.enum)) return schema;
  return regex && !isDefaultLookup(regex) ? { type: 'string', pattern: `^(?:${regex})$` } : { type: 'string' };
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
    const taken = Array.from(
      scanned.matchAll(PLACEHOLDER),
      ([, name]) => route.parameters.get(name as string)?.name ?? name,
    );
    const lookups = lookupsOf(createSampleView(target, { user: USUAL_USERS[0] }), taken as string[]);
    const path = scanned.replace(/\/$/, '').replace(PLACEHOLDER, (_, nestName: string) => {
      const parameter = route.parameters.get(nestName) ?? { name: nestName };
      const found = lookups.get(parameter.name);
      // As in DRF's own documents, `pk` is called what the key is called in bodies.
      const key = wireName(route.runtime, found?.column?.property ?? 'id');
      const name = parameter.name === 'pk' && !taken.includes(key) ? key : parameter.name;
      this.names.set(nestName, name).set(parameter.name, name);
      this.kwargs[parameter.name] = parameter.converter === 'int' ? 1 : '1';
      const description = found && describeLookup(route.runtime, found);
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
