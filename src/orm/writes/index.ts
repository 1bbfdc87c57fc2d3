export { trackChanges } from './changes.js';
export { deleteMany, restoreMany } from './delete.js';
export { insertMany, insertOne } from './insert.js';
export { canPresume, presumedRow } from './presumed-rows.js';
export { forgetRelations, lockRows, updateMany, updateOne, type EntityChange } from './update.js';
