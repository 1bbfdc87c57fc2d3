import { withoutLanguage } from '../../core/active-language.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Runtime } from '../../core/runtime.js';
import type { AbstractClass } from '../../core/types.js';
import { withoutTenant } from '../../orm/connection/tenant.js';
import { BaseSerializer } from '../base/base-serializer.js';
import { fieldOwnerIn, type FieldOwner } from '../base/field-owner.js';
import { hasPermissions } from '../base/field-permissions.js';
import type { Field } from '../base/field.js';
import { compilePrinter, type PrinterFactory } from '../show/printer.js';
import { contextWithRuntime } from '../support/context.js';
import { checkValidateHooks } from './check-hooks.js';
import { checkClass, checkFields, checkValidators, warnOfEmptyDto } from './checks.js';
import { fieldRuleBookOf } from './rule-book.js';

/** What is worked out once for a serializer class in an app. Its fields belong to no request. */
export class Layout {
  readonly fields: readonly Field[];
  /** The fields whose values go in the output. */
  readonly readable: readonly Field[];
  readonly hasPermissions: boolean;
  private classes: Map<unknown, Layout> | undefined;
  private factory: PrinterFactory | undefined;
  private fixed: boolean | undefined;

  /** `owner` is an object of the class that serves no request. It is the parent of the fields. */
  constructor(readonly owner: FieldOwner) {
    checkClass(owner);
    const built = owner.buildFields();
    for (const [name, field] of built) field.bind(name, owner);
    this.fields = [...built.values()];
    this.readable = this.fields.filter((field) => !field.writeOnly);
    checkFields(owner, this.fields);
    fieldRuleBookOf(owner.runtime).add(owner, this.fields);
    this.hasPermissions = this.fields.some(hasPermissions);
  }

  get printerFactory(): PrinterFactory {
    return (this.factory ??= compilePrinter(this.readable));
  }

  /** This class and those nested in it at any depth, each with its layout. */
  get serializerClasses(): ReadonlyMap<unknown, Layout> {
    const { owner } = this;
    return (this.classes ??= new Map(
      [owner, ...nestedSerializers(this)].map(({ constructor: type }) => [
        type,
        layoutOf(type as AbstractClass, owner.runtime),
      ]),
    ));
  }

  /** Whether a field has permissions, here or in a nested serializer. */
  get reachesPermissions(): boolean {
    return [...this.serializerClasses.values()].some((layout) => layout.hasPermissions);
  }

  /** Whether every request has these same fields, also in the serializers nested here. */
  get isFixed(): boolean {
    return (this.fixed ??= [this.owner, ...nestedSerializers(this)].every(({ fieldSet }) => !fieldSet.isEdited));
  }
}

const layouts = () => new WeakMap<object, Layout | 'building' | { error: unknown }>();

/** The layout of a serializer class, built on first use. */
export function layoutOf(type: AbstractClass, runtime: Runtime): Layout {
  const known = runtime.shared(layouts);
  let layout = known.get(type);
  if (layout === 'building') {
    throw new ImproperlyConfigured(`${type.name} reads its fields while they are being built. Override getFields().`);
  }
  if (layout instanceof Layout) return layout;
  if (layout) throw layout.error;
  known.set(type, 'building');
  try {
    const build = () =>
      new Layout(Reflect.construct(BaseSerializer, [{ context: contextWithRuntime(runtime) }], type) as FieldOwner);
    // All requests share the layout, so it must not hold the tenant's models or the language of the first to need it.
    layout = withoutTenant(() => withoutLanguage(runtime, build));
  } finally {
    known.delete(type);
  }
  // The check follows nested serializers, which may lead back to this one.
  known.set(type, layout);
  const { owner, fields, hasPermissions: bringsRules } = layout;
  const book = fieldRuleBookOf(runtime);
  try {
    withoutTenant(() => {
      book.checkLate?.(owner, fields);
      if (bringsRules) book.checkAgain?.(owner);
    });
  } catch (error) {
    known.set(type, { error });
    throw error;
  }
  return layout;
}

/** The serializers nested in a layout at any depth. One that nests itself is followed once. */
function nestedSerializers(layout: Layout, seen = new Set([layout])): FieldOwner[] {
  return layout.fields.flatMap((field) => {
    const nested = fieldOwnerIn(field);
    if (!nested) return [];
    const inner = layoutOf(nested.constructor as AbstractClass, layout.owner.runtime);
    return seen.has(inner) ? [nested] : [nested, ...nestedSerializers(inner, seen.add(inner))];
  });
}

const checkedLayouts = () => new Set<Layout>();

/** The layouts of the classes that start-up has checked. */
export function layoutsOf(runtime: Runtime): ReadonlySet<Layout> {
  return runtime.shared(checkedLayouts);
}

/** The runtime in which each class last passed the checks. Another module's runtime has other providers. */
const checkedClasses = () => new WeakMap<object, Runtime>();

/** Finds a developer's mistakes in a serializer class and those nested in it. Call it while the app starts. */
export function checkSerializer(type: AbstractClass<BaseSerializer>, runtime: Runtime): void {
  runtime.injectedProperties(type);
  const checked = runtime.shared(checkedClasses);
  if (checked.get(type) === runtime || !('buildFields' in type.prototype)) return;
  const outermost = layoutOf(type, runtime);
  const types = new Set([type, ...nestedSerializers(outermost).map(({ constructor }) => constructor as AbstractClass)]);
  for (const each of types) {
    const { owner, fields } = layoutOf(each, runtime);
    runtime.shared(checkedLayouts).add(layoutOf(each, runtime));
    runtime.injectedProperties(each);
    checkValidators(owner, fields, runtime);
    warnOfEmptyDto(owner, fields);
    checkValidateHooks(owner, fields, runtime);
    (owner as FieldOwner & { checkSerializer?(): void }).checkSerializer?.();
  }
  checked.set(type, runtime);
}
