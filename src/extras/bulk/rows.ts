import {
  BaseSerializer,
  type Field,
  type GenericAPIView,
  ListSerializer,
  PermissionDenied,
  type QuerySet,
  ValidationError,
} from '../../base.js';
import { rowsOf, settingsOf } from '../../extensions/index.js';

/** For each item of a request, the row that it names, if there is one. */
export type NamedRows = readonly (object | undefined)[];

/** Errors by the items' indexes, in the shape that the `listErrors` setting asks for. */
function byIndex(view: GenericAPIView, size: number, errors: ReadonlyMap<number, unknown>): never {
  const asArray = settingsOf(view).listErrors === 'array';
  return (
    asArray ? Array.from({ length: size }, (_, at) => errors.get(at) ?? {}) : Object.fromEntries(errors)
  ) as never;
}

/** Refuses the request with the indexes of all the rows that the object permissions refuse. */
export async function checkRowPermissions(view: GenericAPIView, rows: NamedRows): Promise<void> {
  await rowsOf(view).loadForPermissions(distinct(rows));
  const refused = new Map<number, unknown>();
  for (const [index, row] of rows.entries()) {
    try {
      if (row) await view.checkObjectPermissions(view.request, row);
    } catch (error) {
      if (!(error instanceof PermissionDenied)) throw error;
      refused.set(index, { detail: error.detail });
    }
  }
  if (refused.size > 0) throw new PermissionDenied(byIndex(view, rows.length, refused));
}

/** The error of a hook that was written for one object, with what it refuses at the item's index. */
export function atIndex(view: GenericAPIView, error: unknown, index: number, size: number): unknown {
  const at = (detail: unknown) => byIndex(view, size, new Map([[index, detail]]));
  if (error instanceof ValidationError) return new ValidationError(at(error.detail));
  return error instanceof PermissionDenied ? new PermissionDenied(at({ detail: error.detail })) : error;
}

export function distinct(rows: NamedRows): object[] {
  return [...new Set(rows)].filter((row) => row !== undefined);
}

/** Lets a list serializer have a field for its items, and so report a list of keys as it does a list of objects. */
class KeySerializer extends BaseSerializer {
  constructor(private readonly key: Field) {
    super();
    key.bind('', this);
  }

  override runValidation(data: unknown): unknown {
    return this.key.runValidation(data);
  }

  override prepareInput(inputs: readonly unknown[]): Promise<void> | void {
    return this.key.prepareInput?.(inputs);
  }
}

/** The rows that a list of keys names. It throws the 400 for anything else, an empty list included. */
export async function rowsOfKeys(view: GenericAPIView, queryset: QuerySet<object>, data: unknown): Promise<object[]> {
  const child = new KeySerializer(rowsOf(view).keyField(queryset));
  const keys = new ListSerializer({ child, data, allowEmpty: false, context: view.getSerializerContext() });
  await keys.isValid({ raiseException: true });
  return keys.validatedData as object[];
}
