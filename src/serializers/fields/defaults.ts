import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { NotAuthenticated } from '../../http/exceptions.js';
import { resolveDefault } from '../base/callbacks.js';
import type { DefaultProvider, FieldDefault } from '../base/field-options.js';
import { pathOf, type Field } from '../base/field.js';

/** The request's user. For an anonymous request it is `null` if the field allows that, and otherwise a 401 or 403. */
export class CurrentUserDefault implements DefaultProvider {
  getDefault(field: Field): unknown {
    const { request } = field.context;
    if (!request) {
      throw new ImproperlyConfigured(`${pathOf(field)} uses CurrentUserDefault. Pass context: { request } to it.`);
    }
    if (request.user == null && !field.allowNull) throw new NotAuthenticated();
    return request.user ?? null;
  }
}

/** A default that applies when an instance is created, and leaves the field alone when one is updated. */
export class CreateOnlyDefault implements DefaultProvider {
  constructor(private readonly value: FieldDefault) {}

  getDefault(field: Field): unknown {
    const updating = field.parent?.instance != null;
    return updating ? undefined : resolveDefault(this.value, field);
  }
}
