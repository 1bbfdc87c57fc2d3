import { chain } from '../../core/maybe-promise.js';
import type { Runtime } from '../../core/runtime.js';
import { translateName } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import type { Lookup } from '../../orm/conditions.js';
import type { ValidatorObject } from '../base/field-options.js';
import { misdeclared, type Field } from '../base/field.js';
import { scopeOf } from '../base/scope.js';
import { isChooser, resolveQueryset, type QuerysetOption } from '../relations/queryset-option.js';
import { RowKey } from '../relations/row-key.js';
import { detailFor, invalid } from '../support/errors.js';
import { modelMessages } from '../support/messages.js';
import { UniqueCheck } from './unique-check.js';
import { storedForm } from './unique-inputs.js';

export interface UniqueValidatorOptions {
  /** The rows among which the value must be unique. */
  queryset: QuerysetOption;
  message?: string;
  /** `'iexact'` ignores case. */
  lookup?: 'exact' | 'iexact';
}

/** Refuses a value that another row has, or an earlier item of the same list. Put it in a field's `validators`. */
export class UniqueValidator implements ValidatorObject {
  readonly queryset: QuerysetOption;
  readonly message: string;
  readonly lookup: 'exact' | 'iexact';
  /** @internal Set when it is derived from a constraint: what its message needs. */
  constraint: ColumnNames | undefined = undefined;

  constructor({ queryset, message = modelMessages.unique.field, lookup = 'exact' }: UniqueValidatorOptions) {
    this.queryset = queryset;
    this.message = message;
    this.lookup = lookup;
  }

  validate(value: unknown, field: Field): MaybePromise<void> {
    const enforced = this.constraint !== undefined;
    const check = UniqueCheck.of(this, {
      queryset: this.queryset,
      lookup: this.lookup as Lookup,
      enforced,
      subject: field,
      serializer: field.parent ?? field,
      fields: [field],
      names: [this.columnName(field)],
    });
    const members = [storedForm(field, value)];
    if (enforced && check.isUnchanged(members)) return;
    return chain(check.isTaken(members), (taken) => {
      if (taken) throw invalid([this.errorFor(field)]);
    });
  }

  /** @internal */
  errorFor(field: Field): ErrorDetail {
    return detailFor(field, this.message, 'unique', this.constraint && translateNames(field.runtime, this.constraint));
  }

  /** @internal */
  checkValidator(field: Field): void {
    if (!this.queryset || !isChooser(this.queryset)) {
      RowKey.of(resolveQueryset(this.queryset, field).model, [this.columnName(field)]);
    }
  }

  /** A dotted source may lead into an embedded object, or to the related model that the queryset is of. */
  private columnName(field: Field): string {
    const last = field.sourceAttrs.at(-1);
    if (last === undefined) throw misdeclared(field, 'a UniqueValidator needs a field with a source.');
    const scope = scopeOf(field.parent);
    const whole = (scope?.prefix ?? '') + field.source;
    return scope?.model.field(whole) ? whole : last;
  }
}

/** The placeholders of the message about a unique column. @internal */
export type ColumnNames = Readonly<Record<'model_name' | 'field_label', string>>;

/** @internal */
export function translateNames(runtime: Runtime, names: ColumnNames): ColumnNames {
  return {
    model_name: translateName(runtime, names.model_name),
    field_label: translateName(runtime, names.field_label),
  };
}
