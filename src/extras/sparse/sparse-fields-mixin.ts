import {
  type BaseSerializer,
  type DrfRequest,
  type DrfResponse,
  type GenericAPIView,
  type GenericViewClass,
  ImproperlyConfigured,
  type Kwargs,
  type MaybePromise,
  type MixinBase,
  type Operation,
  type Serializer,
  type SerializerOptions,
  ValidationError,
} from '../../base.js';
import {
  chain,
  checkSerializerClass,
  createSerializer,
  declarationOf,
  endpointOf,
  isAdmitted,
  modelOf,
  rowsOf,
  serializerIn,
  toResponse,
  Transparent,
} from '../../extensions/index.js';
import { declaredSerializerOf } from '../declared-serializer.js';
import { isSerializerClass, SERIALIZED_ACTIONS, type View, withDefaults } from '../mixin-support.js';
import { answerThroughView, isForOutput, isReading, outputSerializerOf } from '../output-serializer.js';
import { fieldPaths, listParameter, loosen, serializersIn } from './describe.js';
import { type ExpandableFields, Expander } from './expand.js';
import { ExpansionLimits } from './expansion-limits.js';
import { NameTree } from './name-tree.js';
import { narrow } from './narrow.js';
import { expandIfItFits } from './written-answer.js';

export interface SparseFieldsMembers {
  /** What `?expand=` may name, and the serializer that then shows it. */
  expandableFields: ExpandableFields;
  /** How many levels one name in `?expand=` may have. The default is 3. */
  maxExpandDepth: number;
  /** The query parameter that chooses fields, or `null` for none. */
  fieldsParam: string | null;
  /** The query parameter that expands relations, or `null` for none. */
  expandParam: string | null;
  /** Override it to choose by the user or the action what can be expanded. */
  getExpandableFields(): ExpandableFields;
}

type SparseView = GenericAPIView & SparseFieldsMembers;

/** A serializer that nests itself has names of any length. */
const MAX_FIELD_DEPTH = 16;

/** The views whose output serializers ignore the request: to list the names, or from then on to describe a schema. */
const modes = new WeakMap<object, 'whole' | 'schema'>();

/** `?fields=` chooses the fields of the answer, and `?expand=` shows related objects in place of their keys. */
export function SparseFieldsMixin<B extends GenericViewClass>(Base: B): B & MixinBase<SparseFieldsMembers> {
  @Transparent()
  abstract class SparseFields extends (Base as unknown as View) implements SparseFieldsMembers {
    declare expandableFields: ExpandableFields;
    declare maxExpandDepth: number;
    declare fieldsParam: string | null;
    declare expandParam: string | null;

    getExpandableFields(): ExpandableFields {
      return this.expandableFields;
    }

    override getSerializer(options?: SerializerOptions): never {
      const serializer = super.getSerializer(options);
      const mode = modes.get(this);
      if (mode === 'schema' && isForOutput(this, options)) loosen(serializer, this.getExpandableFields());
      if (mode || !isAsked(this)) return serializer as never;
      if (options && 'data' in options) answerThroughView(this, serializer);
      else if (isForOutput(this, options)) shape(this, serializer);
      return serializer as never;
    }

    override dispatch(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      if (endpointOf(this).action && !isReading(this) && request.method !== 'DELETE' && isAsked(this)) checkNames(this);
      const handle = () => super.dispatch(request, kwargs);
      const { expandParam } = this;
      const expands = expandParam && isReading(this) && request.queryParams.getList(expandParam).some(Boolean);
      return expands ? new ExpansionLimits(request, expandParam).load(() => chain(handle(), toResponse)) : handle();
    }

    override describeOperation(operation: Operation): void {
      super.describeOperation(operation);
      // The answer of AggregateModelMixin has groups, and none of the serializer's fields.
      const hasGroups = operation.action === 'aggregate' && 'groupFields' in this;
      if (SERIALIZED_ACTIONS.includes(endpointOf(this).answersAs) && !hasGroups) describe(this, operation);
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      checkExpandable(this);
    }
  }
  const defaults = { expandableFields: {}, maxExpandDepth: 3, fieldsParam: 'fields', expandParam: 'expand' };
  return withDefaults(SparseFields, defaults) as never;
}

function isAsked({ request, fieldsParam, expandParam }: SparseView): boolean {
  return [fieldsParam, expandParam].some((name) => name !== null && request?.queryParams.has(name));
}

function shape(view: SparseView, output: BaseSerializer): void {
  const serializer = serializerIn(output);
  if (!serializer) return;
  const expanded = NameTree.read(view.request, view.expandParam, view.maxExpandDepth);
  const chosen = NameTree.read(view.request, view.fieldsParam, MAX_FIELD_DEPTH);
  if (expanded) {
    const expander = new Expander(view.getExpandableFields(), serializer);
    const limits = new ExpansionLimits(view.request, view.expandParam as string);
    expander.expand(expanded);
    for (const field of expander.expanded) limits.watch(field);
    if (!isReading(view)) expandIfItFits(view, output, expander, limits);
  }
  if (chosen) narrow(serializer, chosen);
}

/** A wrong name must be refused before the handler writes, not when it makes its answer. */
function checkNames(view: SparseView): void {
  try {
    outputSerializerOf(view);
  } catch (error) {
    // The user's own hooks may count on an instance. Their faults show when the handler calls them.
    if (error instanceof ValidationError) throw error;
  }
}

function describe(view: SparseView, operation: Operation): void {
  const allowed = view.getExpandableFields();
  modes.set(view, 'whole');
  try {
    const whole = serializerIn(outputSerializerOf(view));
    if (!whole) return;
    const expansions = new Expander(allowed, whole).paths(view.maxExpandDepth);
    const { fieldsParam, expandParam } = view;
    const names = fieldPaths(whole, view.maxExpandDepth);
    if (fieldsParam) operation.parameters.push(listParameter(fieldsParam, 'The only fields to show.', names));
    if (expandParam && expansions.length > 0) {
      operation.parameters.push(listParameter(expandParam, 'The relations to show as objects.', expansions));
    }
  } finally {
    modes.delete(view);
  }
  // The browsable pages ask a live view for its parameters. A view that OpenAPI asks answers no request.
  if (isAdmitted(view)) return;
  modes.set(view, 'schema');
  for (const { body } of Object.values(operation.responses))
    for (const each of serializersIn(body)) loosen(each, allowed);
}

function checkExpandable(view: SparseView): void {
  const { expandableFields: allowed, maxExpandDepth } = view;
  for (const [path, type] of Object.entries(allowed)) {
    if (!isSerializerClass(type)) {
      throw new ImproperlyConfigured(`expandableFields: give '${path}' a serializer class.`);
    }
    if (path.split('.').length > maxExpandDepth) {
      throw new ImproperlyConfigured(`expandableFields: '${path}' is deeper than maxExpandDepth. Raise that.`);
    }
    checkSerializerClass(view, type);
  }
  const type = declaredSerializerOf(view);
  if (!type || !isReading(view) || !declarationOf(view, type).isFixed) return;
  const serializer = createSerializer(type, { context: { view } }) as Serializer;
  const model = modelOf(serializer) ?? rowsOf(view).declaredModel;
  new Expander(allowed, serializer).paths(maxExpandDepth);
  // A name may be that of a relation which only another action's serializer shows.
  const unknown = Object.keys(allowed).find((path) => !hasField(serializer, path) && model && !model.findPath(path));
  if (unknown) {
    throw new ImproperlyConfigured(`expandableFields: '${unknown}' is neither a field of ${type.name} nor a relation.`);
  }
}

function hasField(serializer: Serializer | undefined, path: string): boolean {
  const [name = '', ...rest] = path.split('.');
  const field = serializer?.fields[name];
  return field !== undefined && (rest.length === 0 || hasField(serializerIn(field), rest.join('.')));
}
