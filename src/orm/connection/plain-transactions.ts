import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { currentScope, Scope, scopes } from './scope.js';

type Work = (manager: EntityManager) => Promise<unknown>;

/**
 * Makes querysets, serializers and `onCommit()` take part in TypeORM's own `dataSource.transaction()`. The app's
 * repositories stay outside it, as they always have, since code may count on that.
 */
export function followPlainTransactions(dataSource: DataSource): void {
  const { manager } = dataSource;
  const transaction = manager.transaction.bind(manager) as (...args: unknown[]) => Promise<unknown>;

  async function run(options: unknown[], work: Work): Promise<unknown> {
    const enclosing = currentScope(dataSource);
    let scope: Scope | undefined;
    const outer = () => (enclosing?.runner === scope?.runner ? enclosing : undefined);
    const scoped: Work = async (own) => {
      const block = new Scope(dataSource, own.queryRunner as QueryRunner, enclosing?.takesRepositories ?? false);
      scope = block;
      try {
        return await scopes.run(block, work, own);
      } finally {
        block.open = false;
      }
    };
    const result = await transaction(...options, scoped).catch(async (error: unknown) => {
      await scope?.rolledBack();
      throw error;
    });
    await scope?.committed(outer());
    return result;
  }

  Object.assign(manager, {
    transaction(...args: unknown[]) {
      const work = args.findLast((arg) => typeof arg === 'function') as Work | undefined;
      return work ? run(args.slice(0, args.indexOf(work)), work) : transaction(...args);
    },
  });
}
