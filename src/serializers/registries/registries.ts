import type { ExcludeOptions, ExposeOptions, TransformFnParams, TransformOptions } from 'class-transformer';
import { getMetadataStorage, IsString, type ValidationArguments } from 'class-validator';
import { withRuleName } from '../../core/peer-versions.js';
import { sourceOf } from '../../core/spelling.js';
import type { AbstractClass, Class } from '../../core/types.js';
import { transformerStorage } from './transformer-storage.js';

/** What one class-validator decorator recorded. */
export interface Rule {
  readonly type: string;
  readonly name?: string;
  readonly target: AbstractClass;
  readonly propertyName: string;
  readonly constraintCls?: AbstractClass;
  readonly constraints?: unknown[];
  readonly message?: string | ((args: ValidationArguments) => string);
  readonly groups?: readonly string[];
  readonly always?: boolean;
  readonly each?: boolean;
  readonly validateIf?: (object: object, value: unknown) => boolean;
}

/** What one `@Transform()` recorded. */
export interface Transformation {
  readonly transformFn: (params: TransformFnParams) => unknown;
  readonly options?: TransformOptions;
}

interface TransformerRegistry {
  findTypeMetadata(type: AbstractClass, property: string): { typeFunction?: () => unknown } | undefined;
  findExposeMetadata(type: AbstractClass, property: string): { options?: ExposeOptions } | undefined;
  findExcludeMetadata(type: AbstractClass, property: string): { options?: ExcludeOptions } | undefined;
  findTransformMetadatas(type: AbstractClass, property: string, direction: number): Transformation[];
  getExposedMetadatas(type: AbstractClass): { propertyName: string }[];
  getStrategy(type: AbstractClass): 'excludeAll' | 'exposeAll' | 'none';
}

/** What class-transformer's decorators recorded. */
export const transformerRegistry = transformerStorage() as TransformerRegistry;

/** A class and those that it extends, the oldest first. */
export function ancestry(type: AbstractClass): AbstractClass[] {
  const parent = Object.getPrototypeOf(type) as AbstractClass | null;
  return parent?.prototype ? [...ancestry(parent), type] : [type];
}

function rulesByClass(): Map<unknown, Rule[]> {
  return (getMetadataStorage() as unknown as { validationMetadatas: Map<unknown, Rule[]> }).validationMetadatas;
}

/** class-validator's own look-up scans every class, and drops a parent's rules where a subclass has any. */
function ownRules(type: AbstractClass): readonly Rule[] {
  return rulesByClass().get(type)?.map(withRuleName) ?? [];
}

function codeOf({ constraintCls }: Rule): string | undefined {
  const { validate } = (constraintCls?.prototype ?? {}) as { validate?: unknown };
  return typeof validate === 'function' ? sourceOf(validate) : undefined;
}

function sampleRule(): Rule {
  class Probe {}
  IsString()(Probe.prototype, 'probe');
  const [rule] = ownRules(Probe) as [Rule];
  rulesByClass().delete(Probe);
  return rule;
}

const WRAPPER_CODE = codeOf(sampleRule());
const wrappers = new WeakMap<AbstractClass, boolean>();

/**
 * Whether a rule's class is one that class-validator made around a plain object's `validate`, as it does for its own
 * rules. A bundler may change the name of those classes, but leaves them all with the same code.
 */
export function hasPlainConstraint(rule: Rule): boolean {
  const type = rule.constraintCls;
  if (!type) return false;
  let isWrapper = wrappers.get(type);
  if (isWrapper === undefined) wrappers.set(type, (isWrapper = codeOf(rule) === WRAPPER_CODE));
  return isWrapper;
}

/** The properties on which this class itself has class-validator decorators. */
export function validatedProperties(type: AbstractClass): string[] {
  return ownRules(type).map((rule) => rule.propertyName);
}

/** A property's rules from the class and all its ancestors, each class's from the top decorator down. */
export function rulesOf(type: AbstractClass, property: string, groups: readonly string[] = []): Rule[] {
  const applies = (rule: Rule) =>
    rule.always || !rule.groups?.length || rule.groups.some((name) => groups.includes(name));
  return ancestry(type).flatMap((ancestor) =>
    ownRules(ancestor)
      .filter((rule) => rule.propertyName === property && applies(rule))
      .reverse(),
  );
}

/** A new object of a DTO or serializer class, to read its property initializers. None if it needs arguments. */
export function sampleOf(type: AbstractClass): Record<string, unknown> | undefined {
  try {
    return new (type as Class<Record<string, unknown>>)(...(type.length > 0 ? ([{}] as never[]) : []));
  } catch {
    return undefined;
  }
}
