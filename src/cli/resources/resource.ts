import { join } from 'node:path';
import { getMetadataArgsStorage } from 'typeorm';
import { TokenBase } from '../../authentication/auth-token.js';
import type { Column } from '../../orm/description/column.js';
import type { Model } from '../../orm/description/model.js';
import { safeClassName, sortedBy } from '../code/names.js';
import type { Export } from '../code/source-file.js';
import type { Run } from '../run.js';
import { chooseFields, type Fields, isNeeded, isSecretColumn } from './fields.js';
import type { Layout, Place } from './layout.js';
import { chooseLookups, type Lookups } from './lookups.js';
import { holdsCredentials, holdsRights, isPassword } from './secrets.js';

/** An entity that may get an API, with what only its command knows of it. */
export interface Candidate {
  entity: Export;
  model: Model;
  /** Its properties in the order of their declaration. */
  order?: readonly string[];
  /** Whether only staff may see it. */
  staffOnly?: boolean;
  /** Columns that an insert needs, and that the entity lacks. */
  unmapped?: readonly string[];
}

/** All that is decided about one entity's API. The printers only spell it. */
export interface Resource extends Candidate {
  place: Place;
  serializer: Export;
  viewSet: Export;
  fields: Fields;
  lookups: Lookups;
  readOnly: boolean;
  /** Why it is read-only, if nobody asked for that. */
  reason: string | undefined;
}

function whyNoApi({ model, entity }: Candidate): string | undefined {
  if (model.primaryKey.length === 0) return 'it has no primary key';
  if (model.entityClass?.prototype instanceof TokenBase || holdsCredentials(entity.local))
    return 'its rows are credentials';
  const hidesKey = model.primaryKey.some((column) => column.hidden || isSecretColumn(column));
  return hidesKey ? 'its key is a secret, which its URLs would show' : undefined;
}

function whyReadOnly({ model, entity, staffOnly, unmapped = [] }: Candidate, fields: Fields): string | undefined {
  if (model.meta.tableType === 'view') return 'it is a view';
  if (staffOnly || model.columns.some(({ name, kind }) => isPassword(name, kind))) {
    return 'whoever could change these rows could take over an account';
  }
  if (holdsRights(entity.local)) return 'whoever could change these rows could give themselves rights';
  const missing = [...fields.missing, ...unmapped];
  return missing.length > 0 ? `a new row needs ${missing.join(' and ')}, which clients cannot send` : undefined;
}

/** Why one of the `internal` columns is not in the API. */
function whyInternal(column: Column): string {
  if (column.role === 'deleteDate') return 'it marks deleted rows, so not in the API';
  const need = isNeeded(column) ? '. A new row needs it, so a trigger or your code must fill it' : '';
  return `it is a tsvector, so not in the API${need}`;
}

/** TypeORM records columns and relations apart, so without the source the columns come first. */
function declaredOrder({ meta }: Model): string[] {
  const { columns } = getMetadataArgsStorage();
  const own = columns.filter(({ target }) => meta.inheritanceTree.includes(target as never));
  return [...meta.primaryColumns, ...own].map(({ propertyName }) => propertyName);
}

/** `UserEntity` gets a `UserSerializer`, unless that name could be another's. */
function baseName({ local }: Export, all: readonly Candidate[]): string {
  const short = local.replace(/(?<=.)Entity$/, '');
  return safeClassName(short) === short && !all.some(({ entity }) => entity.local === short) ? short : local;
}

export function planResources(
  candidates: readonly Candidate[],
  layout: Layout,
  readOnly: boolean,
  run: Run,
): Resource[] {
  return sortedBy(candidates, ({ entity }) => entity.local).flatMap((candidate) => {
    const { entity, model } = candidate;
    const problem = whyNoApi(candidate);
    if (problem) run.skip(`The API of ${entity.local}`, problem);
    if (problem) return [];

    const place = layout.placeOf(entity.local);
    const exportOf = (role: string): Export => {
      const name = baseName(entity, candidates) + role;
      return { path: join(place.folder, `${place.stem}.${role.toLowerCase()}.ts`), exported: name, local: name };
    };
    const fields = chooseFields(model, candidate.order ?? declaredOrder(model));
    const reason = readOnly ? undefined : whyReadOnly(candidate, fields);
    if (fields.secret.length > 0) {
      run.skip(
        fields.secret.map((name) => `${entity.local}.${name}`).join(', '),
        'hidden or secret, so not in the API',
      );
    }
    for (const name of fields.internal) run.skip(`${entity.local}.${name}`, whyInternal(model.column(name) as Column));
    if (reason) run.skip(`Writing to ${entity.local}`, reason);
    return {
      ...candidate,
      place,
      serializer: exportOf('Serializer'),
      viewSet: exportOf('ViewSet'),
      fields,
      lookups: chooseLookups(fields.shown),
      readOnly: readOnly || !!reason,
      reason,
    };
  });
}
