import { mediaTypeMatches } from '../../http/media-type.js';
import type { Field } from '../../serializers/base/field.js';
import type { Serializer } from '../../serializers/classes/serializer.js';
import { STATE } from '../../views/view-state.js';
import { actionNameOf } from '../page/action-links.js';
import type { Site } from '../page/site.js';
import type { PageContext } from '../page-context.js';
import { grantFor, type Grant } from './access.js';
import { ControlBuilder, valueIn } from './control-builder.js';
import { writableFields } from './field-kinds.js';
import { serializerOf } from './form-serializer.js';
import { editableJson, MAX_FORM_TEXT, textIn } from './form-text.js';
import { Pickers } from './pickers.js';
import { outline, resendable } from './raw-content.js';
import { storedValues } from './stored-values.js';

/** What the script can make of a form's controls. */
const ENCODINGS = ['application/json', 'multipart/form-data', 'application/x-www-form-urlencoded'];

interface FormPlan {
  readonly id: string;
  readonly title: string;
  /** There is one grant for each button. The first decides the fields. */
  readonly grants: readonly Grant[];
  /** A write to a whole list has no serializer's shape. */
  readonly isRawOnly?: boolean;
}

/** What was just sent to this form and refused, over the stored values that a PATCH leaves out. */
function refusedValues({ request }: PageContext, serializer: Serializer, stored: unknown): unknown {
  let sent: unknown;
  try {
    sent = request.data;
  } catch {
    return stored;
  }
  const entries = writableFields(serializer).map((field) => {
    const value = valueIn(sent, field);
    return [field.wireName, value === undefined ? valueIn(stored, field) : value];
  });
  return Object.fromEntries(entries);
}

async function fieldsOf(pageContext: PageContext, { id, grants }: FormPlan, serializer: Serializer, stored: unknown) {
  const isRefused = pageContext.status >= 400 && grants.some(({ method }) => method === pageContext.request.method);
  // No value is ever cut, since the form would save it so. Refused input that is too long gives way to what is stored.
  for (const value of isRefused ? [refusedValues(pageContext, serializer, stored), stored] : [stored]) {
    const pickers = grants[0]?.isCertain ? new Pickers() : undefined;
    const place = { name: '', path: '', value, errors: isRefused ? pageContext.data : undefined };
    const fields = new ControlBuilder(id, pickers).members(serializer, place);
    if (textIn(fields.children) > MAX_FORM_TEXT) continue;
    await pickers?.fill(pageContext);
    return { ...fields, isRefused };
  }
}

/** One item to fill in, for a handler that says that it takes a list. */
function listOutline({ view }: Grant): unknown[] | undefined {
  const { child } = (view.describedBody() ?? {}) as { child?: Field };
  return child && [outline(child)];
}

async function buildForm(pageContext: PageContext, plan: FormPlan) {
  const grant = plan.grants[0] as Grant;
  const mediaTypes = grant.view.getParsers().map(({ mediaType }) => mediaType);
  const encodings = ENCODINGS.filter((encoding) =>
    mediaTypes.some((type) => !type.includes('*') && mediaTypeMatches(type, encoding)),
  );
  const serializer = plan.isRawOnly ? undefined : await pageContext.optional('a form', () => serializerOf(grant));
  const stored = plan.isRawOnly ? [] : await storedValues(pageContext, grant, serializer);
  const example = serializer
    ? stored
      ? resendable(serializer, stored)
      : outline(serializer)
    : (stored ?? listOutline(grant));
  const raw = example === undefined || !/json/.test(mediaTypes.join()) ? '' : editableJson(example);
  const hasFields = serializer && encodings.length > 0;
  return {
    id: plan.id,
    title: actionNameOf(grant.view) ?? plan.title,
    methods: plan.grants.map(({ method }) => method),
    names: plan.grants.map(({ view }) => actionNameOf(view)),
    isRawOnly: plan.isRawOnly,
    fields: hasFields
      ? await pageContext.optional('a form', () => fieldsOf(pageContext, plan, serializer, stored))
      : undefined,
    encodings,
    mediaTypes: mediaTypes
      .map((type) => (type.includes('*') ? 'application/octet-stream' : type))
      .filter((type) => !type.startsWith('multipart/')),
    raw: raw.length > MAX_FORM_TEXT ? '' : raw,
  };
}

/** The forms for the methods that this user may use at this URL. */
export async function writingOf(pageContext: PageContext, site: Site) {
  const { t, isList } = pageContext;
  const grants: Grant[] = [];
  for (const method of ['POST', 'PATCH', 'PUT', 'DELETE']) {
    const grant = await grantFor(pageContext, site, method);
    if (grant) grants.push(grant);
  }
  const of = (...methods: string[]) => grants.filter(({ method }) => methods.includes(method));
  const creates = of('POST')[0]?.view[STATE].endpoint?.action === 'create';
  const plans: FormPlan[] = [
    { id: 'post', title: t(creates ? 'create' : 'send'), grants: of('POST') },
    isList
      ? { id: 'many', title: t('changeSeveral'), grants: of('PATCH', 'PUT', 'DELETE'), isRawOnly: true }
      : { id: 'edit', title: t('edit'), grants: of('PATCH', 'PUT') },
  ];
  const forms = [];
  for (const plan of plans.filter(({ grants: { length } }) => length > 0)) {
    const form = await pageContext.optional('a form', () => buildForm(pageContext, plan));
    if (form) forms.push(form);
  }
  const [deletion] = isList ? [] : of('DELETE');
  return { forms, mayDelete: deletion !== undefined, deleteName: deletion && actionNameOf(deletion.view) };
}
