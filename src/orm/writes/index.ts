import type { Database } from '../database.js';
import type { Relation } from '../description/relation.js';
import { changeRelated, type LinkMode } from './links.js';

export { trackChanges } from './changes.js';
export { deleteMany, restoreMany } from './delete.js';
export { insertMany, insertOne } from './insert.js';
export { forgetRelations, lockRows, updateMany, updateOne, type EntityChange } from './update.js';

const changing = (mode: LinkMode) => (db: Database, relation: Relation, entity: object, related: Iterable<unknown>) =>
  changeRelated(db, relation, entity, related, mode);

export const setRelated = changing('set');
export const addRelated = changing('add');
export const removeRelated = changing('remove');
