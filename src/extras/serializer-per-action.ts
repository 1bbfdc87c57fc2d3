import {
  BaseSerializer,
  type GenericAPIView,
  type GenericViewClass,
  ImproperlyConfigured,
  ListSerializer,
  type MixinBase,
  type Operation,
  type SerializerClass,
  type SerializerOptions,
} from '../base.js';
import {
  checkSerializerClass,
  endpointOf,
  isOverridden,
  Transparent,
  type ViewEndpoint,
  viewsOf,
} from '../extensions/index.js';
import { isSerializerClass, SERIALIZED_ACTIONS, type View, withDefaults } from './mixin-support.js';
import { answerThroughView, isForOutput, isReading, outputSerializerOf } from './output-serializer.js';

type AnySerializer = SerializerClass<BaseSerializer>;
type Direction = 'read' | 'write';

/** By the action's name: one class for its input and its answer, or one for each. */
export type SerializerClasses = Readonly<
  Record<string, SerializerClass<BaseSerializer> | Partial<Record<'read' | 'write', SerializerClass<BaseSerializer>>>>
>;

export interface SerializerPerActionMembers {
  /** The serializers of single actions. `partialUpdate` falls back on `update`. */
  serializerClasses?: SerializerClasses;
  /** Writes every answer, those to POST, PUT and PATCH included. */
  readSerializerClass?: SerializerClass<BaseSerializer>;
  /** Validates and saves every input. */
  writeSerializerClass?: SerializerClass<BaseSerializer>;
}

type DeclaringView = GenericAPIView & SerializerPerActionMembers;

/** The views whose `getSerializer()` is making a serializer for the answer right now. */
const answering = new WeakSet<object>();

/** Chooses serializers by declaration: for each action, and separate ones to read and to write. */
export function SerializerPerActionMixin<B extends GenericViewClass>(
  Base: B,
): B & MixinBase<SerializerPerActionMembers> {
  abstract class SerializerPerAction extends (Base as unknown as View) implements SerializerPerActionMembers {
    declare serializerClasses?: SerializerClasses;
    declare readSerializerClass?: AnySerializer;
    declare writeSerializerClass?: AnySerializer;

    @Transparent()
    override getSerializer(options?: SerializerOptions): never {
      if (isForOutput(this, options)) answering.add(this);
      try {
        const serializer = super.getSerializer(options);
        if (options && 'data' in options && classFor(this, 'read') !== classFor(this, 'write')) {
          answerThroughView(this, serializer);
        }
        return serializer as never;
      } finally {
        answering.delete(this);
      }
    }

    override getSerializerClass(): AnySerializer {
      const direction = answering.has(this) || isReading(this) ? 'read' : 'write';
      return classFor(this, direction) ?? super.getSerializerClass();
    }

    override describeOperation(operation: Operation): void {
      super.describeOperation(operation);
      describeSerializers(this, operation);
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      checkDeclarations(this);
      // A class with a `getSerializerClass()` of its own may have a serializer for any action.
      const choosesAlone = this.getSerializerClass === SerializerPerAction.prototype.getSerializerClass;
      if (choosesAlone && !isOverridden(Base.prototype as object, 'getSerializerClass')) requireSerializers(this);
    }
  }
  const defaults = { serializerClasses: undefined, readSerializerClass: undefined, writeSerializerClass: undefined };
  return withDefaults(SerializerPerAction, defaults) as never;
}

/** A `serializerClass` that `@Action()` or `asView()` gives wins over what the class declares. */
function declarationsOf(view: DeclaringView): SerializerPerActionMembers {
  const { options } = endpointOf(view);
  return 'serializerClass' in options ? options : view;
}

/** An action without an entry takes that of the one that it answers as, and `partialUpdate` that of `update`. */
function entryFor({ serializerClasses = {} }: SerializerPerActionMembers, { action, answersAs }: ViewEndpoint) {
  const names = [action, answersAs, answersAs === 'partialUpdate' ? 'update' : undefined];
  const name = names.find((each) => each !== undefined && Object.hasOwn(serializerClasses, each));
  const entry = name === undefined ? undefined : serializerClasses[name];
  return typeof entry === 'function' ? { read: entry, write: entry } : entry;
}

function classFor(view: DeclaringView, direction: Direction): AnySerializer | undefined {
  const declared = declarationsOf(view);
  const entry = entryFor(declared, endpointOf(view));
  const both = { read: declared.readSerializerClass, write: declared.writeSerializerClass };
  const other = direction === 'read' ? 'write' : 'read';
  const chosen = entry?.[direction] ?? both[direction];
  return chosen ?? (view.serializerClass ? undefined : (entry?.[other] ?? both[other]));
}

function describeSerializers(view: DeclaringView, operation: Operation): void {
  const { method, action = '', responses } = operation;
  if (isReading(view) || method === 'DELETE') return;
  for (const response of Object.values(responses)) {
    const { body } = response;
    if (body instanceof BaseSerializer)
      response.body = outputSerializerOf(view, { many: body instanceof ListSerializer });
  }
  const entry = declarationsOf(view).serializerClasses?.[action];
  if (!entry || SERIALIZED_ACTIONS.includes(endpointOf(view).answersAs)) return;
  // An action of the user's own may answer anything, unless it says what it reads.
  operation.request = view.getSerializer({ partial: method === 'PATCH' });
  if (typeof entry === 'function' || !entry.read) return;
  for (const [status, response] of Object.entries(responses)) {
    if (status.startsWith('2') && response.body) response.body = outputSerializerOf(view);
  }
}

function checkDeclarations(view: DeclaringView): void {
  const { serializerClasses = {}, readSerializerClass, writeSerializerClass } = view;
  const named = Object.entries({ readSerializerClass, writeSerializerClass }).filter(([, type]) => type !== undefined);
  for (const [action, entry] of Object.entries(serializerClasses)) {
    if (typeof Reflect.get(view, action) !== 'function') {
      throw new ImproperlyConfigured(`serializerClasses names '${action}', which is not one of its actions.`);
    }
    const pair = typeof entry === 'object' ? Object.entries(entry) : [['read', entry] as const];
    for (const [direction, type] of pair) {
      if (direction !== 'read' && direction !== 'write') {
        throw new ImproperlyConfigured(`serializerClasses.${action} takes 'read' and 'write', not '${direction}'.`);
      }
      named.push([`serializerClasses.${action}`, type]);
    }
  }
  for (const [name, type] of named) {
    if (!isSerializerClass(type)) {
      throw new ImproperlyConfigured(`${name} is not a serializer class. Give the class itself, not an instance.`);
    }
    checkSerializerClass(view, type);
  }
}

function requireSerializers(view: DeclaringView): void {
  for (const other of viewsOf(view) as DeclaringView[]) {
    const { action, answersAs } = endpointOf(other);
    if (!SERIALIZED_ACTIONS.includes(answersAs) || other.serializerClass || classFor(other, 'read')) continue;
    throw new ImproperlyConfigured(
      `${action}() needs a serializer. Add it to serializerClasses, or set serializerClass.`,
    );
  }
}
