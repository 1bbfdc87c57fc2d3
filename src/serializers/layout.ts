import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import type { AbstractClass } from '../core/types.js';
import { BaseSerializer } from './base-serializer.js';
import { checkClass, checkFields, checkValidators, warnOfEmptyDto } from './checks.js';
import { contextWithRuntime } from './context.js';
import type { Field } from './fields/field.js';
import { overrides } from './fields/stock.js';
import { compilePrinter, type PrinterFactory } from './printer.js';
import type { Serializer, SerializerClass } from './serializer.js';

/** What is worked out once for a serializer class in an app. Its fields belong to no request. */
export class Layout {
  readonly fields: readonly Field[];
  /** The fields whose values go in the output. */
  readonly readable: readonly Field[];
  private factory: PrinterFactory | undefined;
  private fixed: boolean | undefined;

  constructor(readonly blank: Serializer) {
    checkClass(blank);
    const built = blank.buildFields();
    for (const [name, field] of built) field.bind(name, blank);
    this.fields = [...built.values()];
    this.readable = this.fields.filter((field) => !field.writeOnly);
    checkFields(blank, this.fields);
  }

  get printerFactory(): PrinterFactory {
    return (this.factory ??= compilePrinter(this.readable));
  }

  /** Whether every request has these same fields, also in the serializers nested here. */
  get isFixed(): boolean {
    return (this.fixed ??= [this.blank, ...nestedSerializers(this)].every(
      (serializer) => !overrides(serializer, 'getFields') && !serializer.serializerState.fields?.isEdited,
    ));
  }
}

const layouts = () => new WeakMap<object, Layout | 'building'>();

/** The layout of a serializer class, built on first use. */
export function layoutOf(type: AbstractClass, runtime: Runtime): Layout {
  const known = runtime.shared(layouts);
  let layout = known.get(type);
  if (layout === 'building') {
    throw new ImproperlyConfigured(`${type.name} reads its fields while they are being built. Override getFields().`);
  }
  if (layout) return layout;
  known.set(type, 'building');
  try {
    layout = new Layout(
      Reflect.construct(BaseSerializer, [{ context: contextWithRuntime(runtime) }], type) as Serializer,
    );
  } finally {
    known.delete(type);
  }
  known.set(type, layout);
  return layout;
}

/** The serializer that a field is, or holds as its item. */
export function serializerIn(field: Field): Serializer | undefined {
  const { child, buildFields } = field as Field & Partial<Serializer> & { child?: Field };
  if (buildFields) return field as Serializer;
  return child && serializerIn(child);
}

/** The serializers nested in a layout at any depth. One that nests itself is followed once. */
function nestedSerializers(layout: Layout, seen = new Set([layout])): Serializer[] {
  return layout.fields.flatMap((field) => {
    const nested = serializerIn(field);
    if (!nested) return [];
    const inner = layoutOf(nested.constructor as AbstractClass, layout.blank.runtime);
    return seen.has(inner) ? [nested] : [nested, ...nestedSerializers(inner, seen.add(inner))];
  });
}

/** The runtime in which each class last passed. Another module's has other providers. */
const checkedClasses = () => new WeakMap<object, Runtime>();

/** Finds a developer's mistakes in a serializer class and those nested in it. Call it while the app starts. */
export function checkSerializer(type: SerializerClass<BaseSerializer>, runtime: Runtime): void {
  runtime.injectedProperties(type);
  const checked = runtime.shared(checkedClasses);
  if (checked.get(type) === runtime || !('buildFields' in type.prototype)) return;
  const outermost = layoutOf(type, runtime);
  const types = new Set([type, ...nestedSerializers(outermost).map(({ constructor }) => constructor as AbstractClass)]);
  for (const each of types) {
    const { blank, fields } = layoutOf(each, runtime);
    runtime.injectedProperties(each);
    checkValidators(blank, fields, runtime);
    warnOfEmptyDto(blank, fields);
    (blank as Serializer & { checkSerializer?(): void }).checkSerializer?.();
  }
  checked.set(type, runtime);
}
