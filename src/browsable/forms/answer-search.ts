import { QueryDict } from '../../http/query-dict.js';
import type { Field } from '../../serializers/base/field.js';
import { serializerIn } from '../../serializers/classes/serializer.js';
import type { RelatedField } from '../../serializers/relations/related-field.js';
import { controlsOf } from '../filters/filter-form.js';
import { pickerFieldOf } from '../filters/filter-pickers.js';
import { keepPrivate } from '../page-headers.js';
import type { Site } from '../page/site.js';
import type { PageContext } from '../page-context.js';
import { grantFor } from './access.js';
import { relationIn, writableFields } from './field-kinds.js';
import { serializerOf } from './form-serializer.js';
import { optionOf } from './options.js';
import { SHORT_LIST } from './pickers.js';
import { searchChoices } from './row-search.js';

const MAX_SEARCH_LENGTH = 200;
const MAX_DEPTH = 20;

function relationAt(root: Field | undefined, path: string): RelatedField | undefined {
  let field = root;
  for (const key of path.split('.', MAX_DEPTH)) {
    const serializer = field && serializerIn(field);
    field = serializer && writableFields(serializer).find(({ wireName }) => wireName === key);
  }
  while (field && 'child' in field) field = field.child as Field;
  return field && relationIn(field);
}

/** The relation behind a picker of a form, or with GET of the filters. */
async function pickedBy(pageContext: PageContext, site: Site, method: string, path: string) {
  if (method === 'GET') {
    return pageContext.optional('a search', async () => {
      const control = (await controlsOf(pageContext, site)).find(({ parameter }) => parameter === path);
      return control && pickerFieldOf(pageContext, site, control);
    });
  }
  const grant = ['POST', 'PUT', 'PATCH'].includes(method) ? await grantFor(pageContext, site, method) : undefined;
  return grant?.isCertain ? relationAt(await serializerOf(grant), path) : undefined;
}

/** Answers a picker's search, as JSON. It gives no row that the form itself could not have listed. */
export async function answerSearch(pageContext: PageContext, site: Site, question: string): Promise<string> {
  const { response, t } = pageContext;
  const asked = new QueryDict(question);
  const field = await pickedBy(pageContext, site, asked.get('method', ''), asked.get('field', ''));
  keepPrivate(response);
  response.contentType = 'application/json';
  response.headers.delete('WWW-Authenticate').delete('ETag');
  response.statusCode = field ? 200 : pageContext.status === 429 ? 429 : 403;
  if (!field) return JSON.stringify({ detail: t('denied') });

  const found = await searchChoices(field, asked.get('search', '').slice(0, MAX_SEARCH_LENGTH), SHORT_LIST + 1);
  const options = found.slice(0, SHORT_LIST).map((choice) => optionOf(choice));
  return JSON.stringify({ options, hasMore: found.length > SHORT_LIST });
}
