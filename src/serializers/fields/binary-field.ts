import { markBuiltIn } from '../../core/overrides.js';
import type { FieldDescription } from '../base/field-description.js';
import { Field } from '../base/field.js';
import { markScalar } from '../base/scalar-fields.js';
import { modelMessages, type ErrorMessages } from '../support/messages.js';

/** The bytes of a binary column, as Base64. */
export class BinaryField extends Field {
  static override defaultErrorMessages: ErrorMessages = modelMessages.binary;

  override toInternalValue(data: unknown): Buffer {
    const bytes = typeof data === 'string' ? Buffer.from(data, 'base64') : undefined;
    // Node skips what it cannot decode.
    return bytes && bytes.toString('base64') === data ? bytes : this.fail('invalid');
  }

  override toRepresentation(bytes: Uint8Array): string {
    return Buffer.from(bytes).toString('base64');
  }

  override describeField(): FieldDescription {
    return { type: 'field', jsonType: 'string', format: 'byte' };
  }
}
markScalar(markBuiltIn(BinaryField));
