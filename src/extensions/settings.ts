import { type CoreSettings, coreSettings } from '../core/core-settings.js';
import type { Runtime } from '../core/runtime.js';
import { translate as translateIn } from '../core/translate.js';
import type { DrfRequest } from '../http/request.js';
import { type HttpSettings, httpSettings } from '../http/settings.js';
import type { Field } from '../serializers/base/field.js';
import { type SerializerSettings, serializerSettings } from '../serializers/settings.js';
import type { APIView } from '../views/api-view.js';
import { type ExpansionSettings, expansionSettings } from '../views/expansion-settings.js';

/** The settings about formats and limits. A view has the others as its properties. */
export type ExtensionSettings = Readonly<CoreSettings & HttpSettings & SerializerSettings & ExpansionSettings>;

const GROUPS = [coreSettings, httpSettings, serializerSettings, expansionSettings];

const joinGroups = (runtime: Runtime) =>
  Object.freeze(Object.assign({}, ...GROUPS.map((group) => group.of(runtime)))) as ExtensionSettings;

/** The app's settings, with the defaults filled in. */
export function settingsOf(owner: APIView | DrfRequest | Field): ExtensionSettings {
  return owner.runtime.shared(joinGroups);
}

/** A message for a client, as the `messages` setting has it, with its `{name}` placeholders filled in. */
export function translate(
  owner: APIView | DrfRequest | Field,
  english: string,
  params?: Readonly<Record<string, unknown>>,
): string {
  return translateIn(owner.runtime, english, params);
}
