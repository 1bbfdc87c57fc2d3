import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { BaseSerializer, isSerializerClass, type SerializerOptions } from '../serializers/base/base-serializer.js';
import { checkSerializer } from '../serializers/declare/layout.js';
import { ListSerializer } from '../serializers/classes/list-serializer.js';
import type { SerializerClass } from '../serializers/classes/serializer.js';
import type { MixinBase } from '../views/compose.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';
import type { GenericViewClass } from '../views/generic/mixin-types.js';
import { isStock, markStockOverrides } from '../views/generic/stock-methods.js';
import type { Operation } from '../views/operation.js';
import { hasMethod } from '../views/view-metadata.js';
import { stateOf } from '../views/view-state.js';
import { actionOf, type View, withDefaults } from './mixin-support.js';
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

/** The action whose serializer another takes if it has none of its own. */
const FALLBACKS = new Map([
  ['partialUpdate', 'update'],
  ['bulkUpdate', 'partialUpdate'],
  ['listDeleted', 'list'],
  ['restore', 'retrieve'],
]);

const NEEDS_SERIALIZER = ['list', 'create', 'retrieve', 'update', ...FALLBACKS.keys()];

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

    override describeOperation(operation: Operation): void {
      super.describeOperation(operation);
      describeSerializers(this, operation);
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      checkDeclarations(this);
    }
  }
  markStockOverrides(SerializerPerAction);

  // Not marked as stock: the start-up checks would then demand a `serializerClass`.
  abstract class ChoosingSerializer extends SerializerPerAction {
    override getSerializerClass(): AnySerializer {
      const direction = answering.has(this) || isReading(this) ? 'read' : 'write';
      return classFor(this, direction) ?? super.getSerializerClass();
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      const { getSerializerClass } = ChoosingSerializer.prototype;
      if (this.getSerializerClass === getSerializerClass && isStock(super.getSerializerClass)) requireSerializers(this);
    }
  }
  const defaults = { serializerClasses: undefined, readSerializerClass: undefined, writeSerializerClass: undefined };
  return withDefaults(ChoosingSerializer, defaults) as never;
}

/** A `serializerClass` that `@Action()` or `asView()` gives wins over what the class declares. */
function declarationsOf(view: DeclaringView): SerializerPerActionMembers {
  const options = stateOf(view)?.endpoint?.initkwargs;
  return options && 'serializerClass' in options ? options : view;
}

function entryFor({ serializerClasses = {} }: SerializerPerActionMembers, action: string | undefined) {
  let name = action;
  while (name !== undefined && !Object.hasOwn(serializerClasses, name)) name = FALLBACKS.get(name);
  const entry = name === undefined ? undefined : serializerClasses[name];
  return typeof entry === 'function' ? { read: entry, write: entry } : entry;
}

function classFor(view: DeclaringView, direction: Direction): AnySerializer | undefined {
  const declared = declarationsOf(view);
  const entry = entryFor(declared, actionOf(view));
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
  if (!entry || NEEDS_SERIALIZER.includes(action)) return;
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
    if (!hasMethod(view.constructor as View, action)) {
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
    checkSerializer(type, view.runtime);
  }
}

function requireSerializers(view: DeclaringView): void {
  const { binding } = stateOf(view) ?? {};
  for (const [method, { action = '' }] of binding?.endpoints ?? []) {
    const other = binding?.describe(method) as DeclaringView;
    if (!NEEDS_SERIALIZER.includes(action) || other.serializerClass || classFor(other, 'read')) continue;
    throw new ImproperlyConfigured(
      `${action}() needs a serializer. Add it to serializerClasses, or set serializerClass.`,
    );
  }
}
