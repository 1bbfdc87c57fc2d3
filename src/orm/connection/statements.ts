const LOCKS_OR_STORES = /\b(FOR (UPDATE|SHARE|NO KEY|KEY)|LOCK IN|INTO)\b/i;
const CALLS_UNKNOWN_FUNCTION = /\b(?!(COUNT|SUM|AVG|MIN|MAX|ANY|EXISTS|COALESCE|CAST|LOWER|UPPER)\()\w+\(/i;

/** Whether a rollback surely has nothing of the statement to undo. */
export function onlyReads(sql: string): boolean {
  return /^\s*SELECT\b.*\bFROM\b/is.test(sql) && !LOCKS_OR_STORES.test(sql) && !CALLS_UNKNOWN_FUNCTION.test(sql);
}

export function isRollback(sql: string): boolean {
  return /^\s*ROLLBACK/i.test(sql);
}

/** Whether it is one of those that begin and end transactions and savepoints. */
export function isControl(sql: string): boolean {
  return /^(START TRANSACTION|BEGIN|SET TRANSACTION|SAVEPOINT|RELEASE|COMMIT|ROLLBACK)\b/.test(sql);
}

/** Named as TypeORM names them, since a transaction may be taken over with some open. */
export function savepointAt(depth: number): string {
  return `SAVEPOINT typeorm_${depth}`;
}
