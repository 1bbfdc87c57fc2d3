import { capitalize, verboseName } from '../../core/naming.js';
import { isOverridden } from '../../core/overrides.js';
import { translate } from '../../core/translate.js';
import type { FilterControl } from '../../filters/base-filter-backend.js';
import { DjangoFilterBackend } from '../../filters/django-filter-backend.js';
import { ExpressionFilter } from '../../filters/expression/expression-filter.js';
import { OrderingFilter } from '../../filters/ordering-filter.js';
import { SearchFilter } from '../../filters/search-filter.js';
import type { SchemaParameter } from '../../policy/parameters.js';
import { readKey } from '../../serializers/support/html-input.js';
import { isMapping } from '../../serializers/support/values.js';
import type { APIView } from '../../views/api-view.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { STATE } from '../../views/view-state.js';
import { describedQuery } from '../described-operation.js';
import { messagesIn } from '../forms/errors.js';
import { fitsInput } from '../forms/input-types.js';
import type { Control } from '../forms/control.js';
import type { PageContext } from '../page-context.js';
import { localPath } from '../page/links.js';
import type { Site } from '../page/site.js';
import { asPicker } from './filter-pickers.js';

const BUILT_IN = [DjangoFilterBackend, ExpressionFilter, OrderingFilter, SearchFilter];

/** A paginator's properties that name its place in the list. A new search starts from the top. */
const PLACE_PARAMETERS = ['pageQueryParam', 'offsetQueryParam', 'cursorQueryParam'];

interface Placed extends FilterControl {
  /** Search and ordering are always in view. The others fold away. */
  readonly isMain?: boolean;
  /** An expression takes a whole line. */
  readonly isWide?: boolean;
  /** The values that can be joined by commas. */
  readonly suggestions?: readonly string[];
  readonly search?: Control['search'];
}

function placeParametersOf(view: APIView): unknown[] {
  const { paginator } = view as Partial<GenericAPIView>;
  return paginator ? PLACE_PARAMETERS.map((property) => readKey(paginator, property)) : [];
}

/** An input for a parameter that is described, but has no control of its own. */
function controlFor({ request, t }: PageContext, { name, description, schema, explode }: SchemaParameter): Placed {
  const several = schema.type === 'array';
  const items = (schema.items as typeof schema | undefined)?.enum;
  const listed = several ? explode && items : schema.enum;
  const values = Array.isArray(listed) ? listed : schema.type === 'boolean' ? [true, false] : undefined;
  const input =
    schema.type === 'integer' || schema.type === 'number' ? 'number' : schema.format === 'date' ? 'date' : 'text';
  return {
    parameter: name,
    label: translate(request.runtime, capitalize(verboseName(name))),
    helpText: description && translate(request.runtime, description),
    suggestions: !values && Array.isArray(items) ? items.map(String) : undefined,
    type: values ? 'select' : input,
    choices: values?.map((value) => ({
      value: String(value),
      label: typeof value === 'boolean' ? t(value ? 'yes' : 'no') : String(value),
    })),
    multiple: several && (!!values || explode),
    values: request.queryParams.getList(name),
  };
}

/** The inputs for the view's query parameters, if this user has been let in to read. */
export async function controlsOf(pageContext: PageContext, site: Site): Promise<Placed[]> {
  const { view, request, status } = pageContext;
  const { admitted, endpoint } = view[STATE];
  const isReadable = pageContext.isRead && admitted && endpoint && (status !== 404 || pageContext.isList);
  if (!isReadable || pageContext.isOutage || !(await site.showFilterForm(view, request))) return [];
  const controls: Placed[] = [];
  const { filtered, parameters } = describedQuery(view, pageContext.isList);
  const described: SchemaParameter[] = [];
  if (filtered && view instanceof GenericAPIView) {
    for (const backend of view.getFilterBackends()) {
      const own = await backend.getControls(request, view.getQueryset(), view);
      controls.push(
        ...own.map((item) => ({
          ...item,
          isMain: item.type === 'search' || backend instanceof OrderingFilter,
          isWide: backend instanceof ExpressionFilter,
        })),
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

const fits = ({ type, values }: Placed) => values.every((value) => fitsInput(type, value));

/** The control that an error is about. A range has one error for its two ends, such as `price` for `price_min`. */
function controlOfError(controls: readonly Placed[], key: string): Placed | undefined {
  const ends = controls.filter(
    ({ parameter, values }) =>
      /^_[a-z]+$/.test(parameter.replace(key, '')) && parameter.startsWith(key) && values.some(Boolean),
  );
  return controls.find(({ parameter }) => parameter === key) ?? ends.find((end) => !fits(end)) ?? ends[0];
}

/** Whatever the URL says is in the form, so that submitting it unchanged loses nothing. */
function withGivenValues(control: Placed, index: number, errors: unknown[]) {
  const given = control.values.filter(Boolean);
  const values = control.type === 'select' && !control.multiple ? given.slice(-1) : given;
  const unlisted = [...new Set(values)].filter((value) => !control.choices?.some((choice) => choice.value === value));
  return {
    ...control,
    id: `filter-${index}`,
    values,
    type: fits(control) ? control.type : 'text',
    choices: [...(control.choices ?? []), ...unlisted.map((value) => ({ value, label: value }))],
    errors: errors.flatMap(messagesIn),
  };
}

/** The search, filter and ordering controls, or `undefined` if the view has none. */
export async function filterFormOf(pageContext: PageContext, site: Site) {
  const { request, view, status, data } = pageContext;
  const placed: Placed[] = [];
  for (const control of await controlsOf(pageContext, site)) {
    const picker = await pageContext.optional(`the choices of ${control.parameter}`, () =>
      asPicker(pageContext, site, control),
    );
    const relation = await pageContext.optional('a relation', () => control.describeRelation?.());
    placed.push({ ...control, multiple: relation?.multiple ?? control.multiple, ...picker });
  }
  if (placed.length === 0) return undefined;
  const errors = status === 400 && isMapping(data) ? Object.entries(data) : [];
  const errorsOf = (control: Placed) =>
    errors.flatMap(([key, error]) => (controlOfError(placed, key) === control ? [error] : []));
  const controls = placed.map((control, index) => withGivenValues(control, index, errorsOf(control)));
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
