import type { Runtime } from '../../core/runtime.js';
import type { AbstractClass } from '../../core/types.js';
import type { Rule, Transformation } from '../registries/registries.js';
import type { FieldDescription } from './field-description.js';

/** The rules that wait until all fields are converted, because they may read the others. */
export interface LateRules {
  /** The `@ValidateIf()` conditions. */
  readonly conditions: readonly Rule[];
  readonly rules: readonly Rule[];
  /** The codes among `required`, `null` and `blank` that apply only while the conditions hold. */
  readonly presence: readonly string[];
}

/** What the decorators on a property add to its field. It is replaced, never changed: copies of the field share it. */
export interface FieldRules {
  readonly property: string;
  /** The class that the decorators stand on. */
  readonly owner?: AbstractClass;
  readonly wireName?: string;
  readonly description?: Partial<FieldDescription>;
  /** Words a rule's own message anew for a request, by the English text that the field has made of it. */
  readonly wordings?: ReadonlyMap<string, (runtime: Runtime) => string | undefined>;
  readonly late?: LateRules;
  readonly toClass?: readonly Transformation[];
  readonly toPlain?: readonly Transformation[];
}
