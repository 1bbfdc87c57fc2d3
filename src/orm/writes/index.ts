export { trackChanges } from '../description/changes.js';
export { deleteMany, restoreMany } from './delete.js';
export { insertMany, insertOne, newRow } from './insert.js';
export { changeAtomically, isolationForWrites, lockRelated, lockRows } from './locks.js';
export { canCheckInInsert, uncheckedRow } from './unchecked-rows.js';
export { forgetRelations, updateMany, updateOne, type EntityChange } from './update.js';
