import type { Column } from '../../orm/description/column.js';
import { entityWords, isNamesake, isText, words } from '../resources/field-traits.js';
import type { Field } from '../resources/fields.js';
import type { Resource } from '../resources/resource.js';
import type { Run } from '../run.js';
import type { EntityPlan, LabelPlan } from './plan.js';

/** Ways to reach a person. A user name is often an email address. */
const CONTACT = /mail|phone|\b(mobile|fax|address|ip|login|user ?name)\b/;

const NOTE =
  "An entity's toString() labels its rows in the pickers, for whoever sees a form with a relation to it. Remove it where names are private.";

type Test = (field: Field) => boolean;

const named =
  (pattern: RegExp): Test =>
  (field) =>
    pattern.test(words(field));

/** `name`, or `genreName` in `Genre`. */
const own =
  (word: string): Test =>
  (field) =>
    [word, `${entityWords(field)} ${word}`].includes(words(field));

/** The columns of each kind of label, the best first. A person's `title` is a job or a form of address. */
const LABELS: Test[][] = [
  [own('name')],
  [named(/^((display|full) ?name|姓名|名称|名稱|名前)$/)],
  [named(/^(first|given|fore) ?name$/), named(/^(last|family|sur) ?name$/)],
  [named(/^((last|family|sur|company) ?name)$/)],
  [own('title')],
  [own('label')],
  [named(/^(headline|标题|標題)$/)],
  [isNamesake],
  [own('slug')],
];

function chooseLabel({ fields, model }: Resource): LabelPlan | undefined {
  const columns = fields.shown.filter(({ relation }) => !relation);
  const texts = columns.filter((field) => isText(field) && !CONTACT.test(words(field)));
  const parts = LABELS.map((tests) => tests.map((test) => texts.find(test)?.column)).find((found): found is Column[] =>
    found.every(Boolean),
  );
  if (!parts) return undefined;
  // A key that is a relation is not loaded with the row.
  const key = model.primaryKey.filter((part) => columns.some(({ column }) => column === part));
  return {
    parts: parts.map(({ name }) => name),
    nullable: parts.some(({ nullable }) => nullable),
    key: key.filter(({ kind }) => kind !== 'binary').map(({ name }) => name),
  };
}

/** A label shows in other resources' forms, so it holds only what the entity's own API gives any signed-in user. */
export function planLabels(entities: readonly EntityPlan[], resources: readonly Resource[], run: Run): void {
  for (const entity of entities) {
    const resource = resources.find((each) => each.entity === entity);
    if (resource && !resource.staffOnly) entity.label = chooseLabel(resource);
  }
  if (entities.some(({ label }) => label)) run.notes.push(NOTE);
}
