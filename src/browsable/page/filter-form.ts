import { capitalize, verboseName } from '../../core/naming.js';
import { isOverridden } from '../../core/overrides.js';
import type { FilterControl } from '../../filters/base-filter-backend.js';
import { DjangoFilterBackend } from '../../filters/django-filter-backend.js';
import { OrderingFilter } from '../../filters/ordering-filter.js';
import { SearchFilter } from '../../filters/search-filter.js';
import type { SchemaParameter } from '../../policy/parameters.js';
import { readKey } from '../../serializers/support/html-input.js';
import { isMapping } from '../../serializers/support/values.js';
import type { APIView } from '../../views/api-view.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { describedQuery } from '../described-operation.js';
import { messagesIn } from '../forms/errors.js';
import { fitsInput } from '../forms/input-types.js';
import type { PageContext } from '../page-context.js';

import { localPath } from './links.js';

const BUILT_IN = [DjangoFilterBackend, OrderingFilter, SearchFilter];

/** A paginator's properties that name its place in the list. A new search starts from the top. */
const PLACE_PARAMETERS = ['pageQueryParam', 'offsetQueryParam', 'cursorQueryParam'];

interface Placed extends FilterControl {
  /** Search and ordering are always in view. The others fold away. */
  readonly isMain?: boolean;
  /** The values that can be joined by commas. */
  readonly suggestions?: readonly string[];
}

function placeParametersOf(view: APIView): unknown[] {
  const { paginator } = view as Partial<GenericAPIView>;
  return paginator ? PLACE_PARAMETERS.map((property) => readKey(paginator, property)) : [];
}

/** An input for a parameter that is described, but has no control of its own. */
function controlFor({ request }: PageContext, { name, description, schema, explode }: SchemaParameter): Placed {
  const several = schema.type === 'array';
  const items = (schema.items as typeof schema | undefined)?.enum;
  const listed = several ? explode && items : schema.enum;
  const values = Array.isArray(listed) ? listed : schema.type === 'boolean' ? [true, false] : undefined;
  const input =
    schema.type === 'integer' || schema.type === 'number' ? 'number' : schema.format === 'date' ? 'date' : 'text';
  return {
    parameter: name,
    label: capitalize(verboseName(name)),
    helpText: description,
    suggestions: !values && Array.isArray(items) ? items.map(String) : undefined,
    type: values ? 'select' : input,
    choices: values?.map((value) => ({ value: String(value), label: String(value) })),
    multiple: several && !!values,
    values: request.queryParams.getList(name),
  };
}

async function controlsOf(pageContext: PageContext): Promise<Placed[]> {
  const { view, request } = pageContext;
  const controls: Placed[] = [];
  const { filtered, parameters } = describedQuery(view, pageContext.isList);
  const described: SchemaParameter[] = [];
  if (filtered && view instanceof GenericAPIView) {
    for (const backend of view.getFilterBackends()) {
      const own = await backend.getControls(request, view.getQueryset(), view);
      controls.push(
        ...own.map((item) => ({ ...item, isMain: item.type === 'search' || backend instanceof OrderingFilter })),
      );
      const drawsControls = BUILT_IN.some((type) => backend instanceof type) || isOverridden(backend, 'getControls');
      if (!drawsControls) described.push(...backend.getSchemaOperationParameters(view));
    }
    described.push(...(view.paginator?.getSchemaOperationParameters(view) ?? []));
  }
  described.push(...parameters);
  const taken = new Set([...placeParametersOf(view), ...controls.map(({ parameter }) => parameter)]);
  for (const parameter of described) {
    if (!taken.has(parameter.name)) controls.push(controlFor(pageContext, parameter));
    taken.add(parameter.name);
  }
  return controls;
}

/** Whatever the URL says is in the form, so that submitting it unchanged loses nothing. */
function withGivenValues(pageContext: PageContext, control: Placed, index: number) {
  const values = control.values.filter(Boolean);
  const unlisted = values.filter((value) => !control.choices?.some((choice) => choice.value === value));
  const errors =
    pageContext.status === 400 && isMapping(pageContext.data)
      ? readKey(pageContext.data, control.parameter)
      : undefined;
  return {
    ...control,
    id: `filter-${index}`,
    values,
    type: values.every((value) => fitsInput(control.type, value)) ? control.type : 'text',
    choices: [...(control.choices ?? []), ...unlisted.map((value) => ({ value, label: value }))],
    errors: messagesIn(errors),
  };
}

/** The search, filter and ordering controls, or `undefined` if the view has none. */
export async function filterFormOf(pageContext: PageContext) {
  const { request, view } = pageContext;
  const controls = (await controlsOf(pageContext)).map((control, index) =>
    withGivenValues(pageContext, control, index),
  );
  if (controls.length === 0) return undefined;
  const shown = new Set([...placeParametersOf(view), ...controls.map(({ parameter }) => parameter)]);
  const kept = request.queryParams
    .lists()
    .flatMap(([name, values]) => (shown.has(name) ? [] : values.map((value): [string, string] => [name, value])));
  const more = controls.filter(({ isMain }) => !isMain);
  const action = localPath(request.path);
  const isNarrowed = controls.some(({ values }) => values.length > 0);
  return {
    action,
    kept,
    main: controls.filter(({ isMain }) => isMain),
    more,
    activeCount: more.filter(({ values }) => values.length > 0).length,
    hasErrors: more.some(({ errors }) => errors.length > 0),
    resetUrl: isNarrowed && (kept.length > 0 ? `${action}?${new URLSearchParams(kept)}` : action),
  };
}
