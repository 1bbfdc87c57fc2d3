import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { AbstractClass } from '../core/types.js';
import type { HttpMethodName } from './view-definition.js';
import { recordedOn, recordOn } from './view-metadata.js';

/** The actions of a `ModelViewSet`. */
export type StandardAction = 'list' | 'create' | 'retrieve' | 'update' | 'partialUpdate' | 'destroy';

/** What an action of your own stands for. */
export interface ActionRole {
  /** Holds the action to that one's permissions, queryset, guards and `If-Match`, besides its own. */
  actsAs?: StandardAction;
  /** The action whose serializer, `?fields=` and formats its answer has. The default is `actsAs`. */
  answersAs?: StandardAction;
}

export interface AnswersOptions extends ActionRole {
  /** Makes routers serve the action at a viewset's list URL, under its verb. */
  onList?: boolean;
}

export interface RecordedRole extends ActionRole {
  /** The properties of the view that the action sets for itself, and that do not hold for its counterpart. */
  ownOptions?: readonly string[] | undefined;
}

/** What `@Answers()` has recorded of an action. */
export interface UsualVerb {
  readonly verb: HttpMethodName;
  readonly onList: boolean;
}

export const VERB_OF_ACTION: Readonly<Record<StandardAction, string>> = {
  list: 'GET',
  create: 'POST',
  retrieve: 'GET',
  update: 'PUT',
  partialUpdate: 'PATCH',
  destroy: 'DELETE',
};

const USUAL_VERBS = 'nestjs-drf:usual-verbs';
const ROLES = 'nestjs-drf:roles';

function isStandard(action: string): action is StandardAction {
  return Object.hasOwn(VERB_OF_ACTION, action);
}

/** A subclass that declares an action again without a role keeps the role, and with it the rules that guard the action. */
export function recordRole(prototype: object, method: string, role: RecordedRole): void {
  const { actsAs, answersAs = actsAs, ownOptions } = role;
  const unknown = [actsAs, answersAs].find((action) => action !== undefined && !isStandard(action));
  if (unknown !== undefined) {
    throw new ImproperlyConfigured(
      `${prototype.constructor.name}.${method}: actsAs and answersAs take one of ` +
        `${Object.keys(VERB_OF_ACTION).join(', ')}, not '${unknown}'.`,
    );
  }
  if (answersAs) recordOn(ROLES, prototype, method, { actsAs, answersAs, ownOptions });
}

/** A standard action stands for itself. */
export function roleOf(type: AbstractClass, action: string | undefined): RecordedRole {
  if (action === undefined) return {};
  if (isStandard(action)) return { actsAs: action, answersAs: action };
  return recordedOn<RecordedRole>(ROLES, type).get(action) ?? {};
}

/** For a mixin's action. On a plain view it answers this verb, unless the class has a method named after the verb. */
export function Answers(verb: HttpMethodName, { onList = false, ...role }: AnswersOptions = {}): MethodDecorator {
  return (prototype, key) => {
    recordOn(USUAL_VERBS, prototype, String(key), { verb, onList });
    recordRole(prototype, String(key), role);
  };
}

export function usualVerbsOf(type: AbstractClass): Map<string, UsualVerb> {
  return recordedOn(USUAL_VERBS, type);
}

/** Whether a mixin has given the class this action already. Adding it again would hide the mixins that wrap it. */
export function hasAction(type: AbstractClass, action: string): boolean {
  return usualVerbsOf(type).has(action);
}
