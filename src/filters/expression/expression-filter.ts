import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { Runtime } from '../../core/runtime.js';
import { translate } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import { ErrorDetail } from '../../http/error-detail.js';
import { ValidationError } from '../../http/exceptions.js';
import type { DrfRequest } from '../../http/request.js';
import { allOf, anyOf, not, type Condition } from '../../orm/conditions.js';
import type { QuerySet } from '../../orm/query-set.js';
import type { SchemaParameter } from '../../policy/parameters.js';
import { BaseFilterBackend, type FilterControl } from '../base-filter-backend.js';
import { DjangoFilterBackend } from '../django-filter-backend.js';
import { scopeOf } from '../field-target.js';
import type { FilterView } from '../filter-view.js';
import { isReadable } from '../readable-paths.js';
import { scopeOfView } from '../view-scope.js';
import { parseExpression, type Comparison, type FilterExpression, type Problem } from './parse-expression.js';
import { Terms } from './terms.js';

/** One request's expression, with the errors that name a place in it. */
class Source {
  constructor(
    private readonly runtime: Runtime,
    private readonly filter: ExpressionFilter,
    readonly text: string,
  ) {}

  /** The position counts characters from 1. */
  error(at: number, message: string, code: string): ValidationError {
    const position = [...this.text.slice(0, at)].length + 1;
    const text = translate(this.runtime, 'Position {position}: {message}', { position, message });
    return new ValidationError({ [this.filter.filterParam]: [new ErrorDetail(text, code)] });
  }

  parse(): FilterExpression {
    const { runtime, text } = this;
    const { maxLength, maxTerms, maxDepth } = this.filter;
    const beyond = text.length > maxLength ? [...text.slice(0, 2 * maxLength + 1)] : [];
    if (beyond.length > maxLength) {
      const message = translate(runtime, 'The filter has more than the limit of {limit} characters.', {
        limit: maxLength,
      });
      throw this.error(beyond.slice(0, maxLength).join('').length, message, 'max_length');
    }
    const messages: Record<Problem, () => string> = {
      name: () => translate(runtime, 'Expected the name of a filter.'),
      equals: () => translate(runtime, 'Expected "=".'),
      value: () => translate(runtime, 'Expected a value.'),
      quote: () => translate(runtime, 'This quote is not closed.'),
      sign: () => translate(runtime, 'A term has one "=". Put a value that contains it in quotes.'),
      curly: () => translate(runtime, 'Use straight quotes around a value.'),
      operator: () => translate(runtime, 'Expected AND or OR. Put a value with spaces or brackets in quotes.'),
      close: () => translate(runtime, 'This bracket is not closed.'),
      open: () => translate(runtime, 'This bracket was not opened.'),
      terms: () => translate(runtime, 'The filter has more than the limit of {limit} terms.', { limit: maxTerms }),
      depth: () =>
        translate(runtime, 'The filter is nested deeper than the limit of {limit} levels.', { limit: maxDepth }),
    };
    return parseExpression(text, this.filter, (problem, at) => {
      throw this.error(
        at,
        messages[problem](),
        problem === 'terms' || problem === 'depth' ? `max_${problem}` : 'invalid',
      );
    });
  }
}

/** The first message of an error, whatever its shape. */
function firstDetail(detail: unknown): ErrorDetail | undefined {
  if (detail instanceof ErrorDetail || typeof detail !== 'object' || !detail) return detail as ErrorDetail | undefined;
  return firstDetail(Object.values(detail)[0]);
}

/** `?filter=status=open OR (status=shut AND NOT stock__gt=5)`: joins the view's own filters with AND, OR and NOT. */
export class ExpressionFilter extends BaseFilterBackend {
  filterParam = 'filter';
  filterTitle = 'Filter';
  filterDescription =
    'Terms such as name=value, joined by AND, OR, NOT and brackets. Put a value with spaces or brackets in quotes.';
  /** The most characters in an expression. */
  maxLength = 2000;
  /** The most `name=value` terms. */
  maxTerms = 50;
  /** The most brackets and NOTs around a term. */
  maxDepth = 10;

  filterQueryset(request: DrfRequest, queryset: QuerySet, view: FilterView): MaybePromise<QuerySet> {
    const text = request.queryParams.get(this.filterParam);
    return text?.trim() ? applyExpression(new Source(request.runtime, this, text), request, queryset, view) : queryset;
  }

  override checkConfiguration(view: FilterView): void {
    const { name } = this.constructor;
    for (const limit of ['maxLength', 'maxTerms', 'maxDepth'] as const) {
      if (!Number.isInteger(this[limit]) || this[limit] < 1)
        throw new ImproperlyConfigured(`Set ${name}.${limit} to a whole number above 0.`);
    }
    new DjangoFilterBackend().checkConfiguration(view);
    if (new Terms(view, scopeOfView(view)).byName.has(this.filterParam)) {
      throw new ImproperlyConfigured(
        `${view.constructor.name} has a filter whose parameter is '${this.filterParam}'. Set another ${name}.filterParam.`,
      );
    }
  }

  override getControls(request: DrfRequest, queryset: QuerySet, view: FilterView): FilterControl[] {
    const { runtime, queryParams } = request;
    const open = [...new Terms(view, scopeOf(queryset), request).byName].filter(
      ([, { fieldName }]) => !fieldName || isReadable(request, queryset, fieldName),
    );
    const names = open.map(([name]) => name).join(', ');
    if (!names) return [];
    const helpText = `${translate(runtime, this.filterDescription)} ${translate(runtime, 'Choose from: {names}.', { names })}`;
    const values = queryParams.getList(this.filterParam).slice(-1);
    return [
      { parameter: this.filterParam, label: translate(runtime, this.filterTitle), type: 'text', values, helpText },
    ];
  }

  override getSchemaOperationParameters(view: FilterView): SchemaParameter[] {
    const names = [...new Terms(view, scopeOfView(view)).byName.keys()].join(', ');
    if (!names) return [];
    const description = `${this.filterDescription} Choose from: ${names}.`;
    return [
      { name: this.filterParam, description, required: false, schema: { type: 'string', maxLength: this.maxLength } },
    ];
  }
}

markBuiltIn(ExpressionFilter);

async function applyExpression(
  source: Source,
  request: DrfRequest,
  queryset: QuerySet,
  view: FilterView,
): Promise<QuerySet> {
  const { runtime } = request;
  const expression = source.parse();
  const terms = new Terms(view, scopeOf(queryset.bind(runtime)), request);
  await terms.readOthers(queryset);

  async function compare({ name, value, nameAt, valueAt }: Comparison): Promise<Condition> {
    const term = terms.byName.get(name);
    if (!term)
      throw source.error(nameAt, translate(runtime, 'There is no filter "{name}".', { name }), 'unknown_filter');
    const rows = await term.narrow(value, queryset).catch((error: unknown) => {
      const detail = error instanceof ValidationError ? firstDetail(error.detail) : undefined;
      throw detail ? source.error(valueAt, String(detail), detail.code ?? 'invalid') : error;
    });
    if (rows) return terms.conditionOf(queryset, rows);
    // By itself, such a value turns its filter off. Inside OR or NOT, that would quietly give other rows.
    throw source.error(valueAt, translate(runtime, 'The filter "{name}" cannot take this value.', { name }), 'invalid');
  }

  async function conditionOf(node: FilterExpression): Promise<Condition> {
    if (node.type === 'comparison') return compare(node);
    if (node.type === 'not') return not(await conditionOf(node.part));
    const conditions = [];
    for (const part of node.parts) conditions.push(await conditionOf(part));
    return node.type === 'and' ? allOf(conditions) : anyOf(conditions);
  }

  return queryset.where(await conditionOf(expression));
}
