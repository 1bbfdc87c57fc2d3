import { managedOf, type BoundSource } from './managed-runner.js';
import { currentScope, Scope } from './scope.js';

/**
 * Runs a write that takes a second statement to read its row back. If nobody awaits it, the open block could otherwise
 * end between the two, and the read would not find what was written.
 */
export function keepingBlockOpen<T>({ dataSource, runner }: BoundSource, work: () => Promise<T>): Promise<T> {
  const managed = managedOf(runner);
  // A block that other code has opened on the app's own runner is not this write's.
  const block = managed?.occupied ? undefined : managed?.block;
  if (!block) return work();
  const scope = new Scope(dataSource, currentScope(dataSource)?.kind ?? 'runner', block);
  return block.transaction.operation(block, () => scope.run(work));
}
