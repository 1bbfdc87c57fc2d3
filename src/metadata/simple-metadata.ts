import { translateLabel } from '../core/translate.js';
import type { DrfRequest } from '../http/request.js';
import { unlessRefused } from '../permissions/refusal.js';
import type { PolicyView } from '../policy/policy-view.js';
import type { BaseSerializer } from '../serializers/base/base-serializer.js';
import { descriptionOf, type Field } from '../serializers/base/field.js';
import { fitToPermissions } from '../serializers/classes/fit-to-permissions.js';
import { HiddenField } from '../serializers/fields/special-fields.js';
import { serializerIn, Serializer } from '../serializers/classes/serializer.js';
import { closeParentLinks } from '../serializers/nested/parent-links.js';
import { BaseMetadata } from './base-metadata.js';

/** What is read of an `APIView`, whose own folder lies above this one. */
interface DescribedView extends PolicyView {
  readonly allowedMethods: readonly string[];
  getViewName(): string;
  getViewDescription(): string;
  getRenderers(): readonly { mediaType: string }[];
  getParsers(): readonly { mediaType: string }[];
  withMethod(method: string): DescribedView;
  checkPermissions(request: DrfRequest): unknown;
  describedBody(): Field | undefined;
  getObject?(): unknown;
  getSerializer?(): BaseSerializer;
}

type Info = Record<string, unknown>;

/** DRF's answer to OPTIONS: the view's name and media types, and the fields of the writes that the client may make. */
export class SimpleMetadata extends BaseMetadata {
  async determineMetadata(request: DrfRequest, view: PolicyView): Promise<Record<string, unknown>> {
    const described = view as DescribedView;
    const actions = await this.determineActions(request, view);
    return {
      name: described.getViewName(),
      description: described.getViewDescription(),
      renders: described.getRenderers().map(({ mediaType }) => mediaType),
      parses: described.getParsers().map(({ mediaType }) => mediaType),
      ...(Object.keys(actions).length > 0 && { actions }),
    };
  }

  /** The fields of POST and PUT, for each that the view has and its permissions allow. */
  async determineActions(_request: DrfRequest, view: PolicyView): Promise<Record<string, unknown>> {
    const described = view as DescribedView;
    const actions: Info = {};
    for (const method of ['POST', 'PUT']) {
      if (!described.allowedMethods.includes(method)) continue;
      const writer = described.withMethod(method);
      if (!(writer.getSerializer ?? writer.describedBody())) continue;
      const granted = await grantFor(writer, method);
      if (!granted) continue;
      const serializer = (writer.describedBody() ?? writer.getSerializer?.()) as BaseSerializer;
      closeParentLinks(serializer);
      await fitToPermissions(serializer, granted.object);
      actions[method] = this.getSerializerInfo(serializer);
    }
    return actions;
  }

  /** Each field that a client can see or send, by name. */
  getSerializerInfo(serializer: BaseSerializer): Record<string, unknown> {
    const fields = serializerIn(serializer)?.fieldSet.all() ?? [];
    const visible = fields.filter((field) => !(field instanceof HiddenField));
    return Object.fromEntries(visible.map((field) => [field.wireName, this.getFieldInfo(field)]));
  }

  /** Override it to say more about each field. */
  getFieldInfo(field: Field): Record<string, unknown> {
    const description = descriptionOf(field);
    const { child } = field as { child?: Field };
    const choices = description.choices?.map(({ value, label }) => ({
      value,
      display_name: translateLabel(field.runtime, label),
    }));
    const info = {
      type: description.type,
      required: field.required,
      read_only: field.readOnly,
      label: translateLabel(field.runtime, field.label),
      help_text: translateLabel(field.runtime, field.helpText),
      min_length: description.minLength,
      max_length: description.maxLength,
      min_value: description.minValue,
      max_value: description.maxValue,
      max_digits: description.maxDigits,
      decimal_places: description.decimalPlaces,
      child: child && this.getFieldInfo(child),
      children: field instanceof Serializer && !isRepeated(field) ? this.getSerializerInfo(field) : undefined,
      choices: field.readOnly ? undefined : choices,
    };
    return Object.fromEntries(Object.entries(info).filter(([, value]) => value !== undefined && value !== ''));
  }
}

/** What the method would change, if the client may use it. */
function grantFor(view: DescribedView, method: string): Promise<{ object: object | undefined } | undefined> {
  return unlessRefused(async () => {
    await view.checkPermissions(view.request);
    return { object: method === 'PUT' ? ((await view.getObject?.()) as object | undefined) : undefined };
  });
}

/** A serializer that nests itself would be described without end. */
function isRepeated(serializer: Field): boolean {
  const same = (holder: Field) => holder.constructor === serializer.constructor;
  for (let holder = serializer.parent; holder; holder = holder.parent) if (same(holder)) return true;
  return false;
}
