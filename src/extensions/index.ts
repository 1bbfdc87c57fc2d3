// The entry point nestjs-drf/extensions: what only the author of a mixin needs.
export { chain } from '../core/maybe-promise.js';
export { isOverridden } from '../core/overrides.js';
export { isPlainObject } from '../core/plain-object.js';
export { writeJson } from '../http/renderers/json-writer.js';
export { TooMuchData } from '../http/too-much-data.js';
export { RowAllowance } from '../orm/reads/row-allowance.js';
export { isShown } from '../serializers/base/field-permissions.js';
export { createSerializer } from '../serializers/classes/create-serializer.js';
export { serializerIn } from '../serializers/classes/serializer.js';
export { Answers, type AnswersOptions, hasAction } from '../views/action-roles.js';
export { toResponse } from '../views/call-handler.js';
export { counterpartOf } from '../views/counterpart.js';
export { locationOf } from '../views/generic/location.js';
export { planCreate } from '../views/generic/query-plans.js';
export { type RowParts, rowsOf, type ViewRows } from '../views/generic/view-rows.js';
export { Transparent } from '../views/transparent.js';
export { finishChecks } from '../views/unawaited-checks.js';
export { consult, endpointOf, isAdmitted, type ViewEndpoint, viewsOf } from './endpoints.js';
export { checkKeyFields, findItems, saveEach } from './lists.js';
export {
  canRead,
  checkSerializerClass,
  declarationOf,
  modelOf,
  type SerializerDeclaration,
  wrapData,
  wrapRepresentation,
} from './serializers.js';
export { type ExtensionSettings, settingsOf, translate } from './settings.js';
