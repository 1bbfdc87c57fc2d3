// What the library knows of typeorm-transactional's internals. That package knows only the transactions that it began
// itself. Within a block it takes its own for the outermost, although that is a savepoint.
import { setImmediate } from 'node:timers';
import { Logger } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { runCallback, type Block } from '../connection/block.js';
import { currentScope, undecidedBlock } from '../connection/scope.js';
import { requireMembers } from '../internals.js';

const PACKAGE = 'typeorm-transactional';
const NAME_KEY = '@transactional/data-source';
const HOOKS_KEY = '@transactional/hook';

interface Context {
  get(key: string): unknown;
}

interface Common {
  getDataSourceByName(name: unknown): DataSource | undefined;
  getTransactionalContext(): Context;
}

const logger = new Logger('Database');
const followed = new WeakMap<DataSource, Promise<void>>();
const changedContexts = new WeakSet<Context>();

/** The member of `Propagation` that was read last, until the running code next yields. */
let propagation: string | undefined;

/** Loads, checks and patches the package, if the data source has been added to it. A block waits for this. */
export function followTransactional(dataSource: DataSource): Promise<void> | undefined {
  if (!(NAME_KEY in dataSource)) return undefined;
  if (!followed.has(dataSource)) followed.set(dataSource, follow(dataSource).catch(warnOfAbsence));
  return followed.get(dataSource);
}

/** Whether the call of `transaction()` that is being made comes from `REQUIRES_NEW`. */
export function takeRequiresNew(): boolean {
  const taken = propagation;
  propagation = undefined;
  return taken === 'REQUIRES_NEW';
}

/** Imports a file of the package. The name is built at run time, so that a bundler does not require the package. */
async function load<T>(path: string): Promise<T> {
  const name = [PACKAGE, path].join('/');
  const loaded = (await import(/* webpackIgnore: true */ name)) as T & { default?: T };
  return loaded.default ?? loaded;
}

async function follow(dataSource: DataSource): Promise<void> {
  const common = await load<Common>('dist/common/index.js');
  const { Propagation } = await load<{ Propagation: Record<string, string> }>('dist/enums/propagation.js');
  requireMembers(PACKAGE, 'dist/common', common, {
    getDataSourceByName: 'function',
    getTransactionalContext: 'function',
  });
  requireMembers(PACKAGE, 'Propagation', Propagation, { REQUIRES_NEW: 'string' });
  if (common.getDataSourceByName(Reflect.get(dataSource, NAME_KEY)) !== dataSource) {
    throw new Error('The app uses another copy of it.');
  }
  const context = common.getTransactionalContext();
  if (changedContexts.has(context)) return;
  requireMembers(PACKAGE, 'context', context, { get: 'function' });
  changedContexts.add(context);
  watchPropagation(Propagation);
  deferHooks(context);
}

function warnOfAbsence(error: unknown): void {
  if (error instanceof ImproperlyConfigured) throw error;
  logger.warn(
    `${PACKAGE} cannot be loaded, so within a block REQUIRES_NEW is a savepoint, and commit hooks do not wait for the ` +
      `commit. Install one copy of it, and leave it out of any bundle. ${String(error)}`,
  );
}

/**
 * The package calls `transaction()` in the same way for every propagation. Just before that, its `switch` reads the
 * members of `Propagation` in turn, and stops at the one that was asked for.
 */
function watchPropagation(members: Record<string, string>): void {
  const warned = new Set<string>();
  const forget = () => {
    const last = propagation;
    propagation = undefined;
    if ((last !== 'NOT_SUPPORTED' && last !== 'NEVER') || warned.has(last) || currentScope()?.kind !== 'all') return;
    warned.add(last);
    logger.warn(`A method with the propagation ${last} runs in the open block. Call it before or after the block.`);
  };
  for (const [name, value] of Object.entries(members)) {
    Object.defineProperty(members, name, {
      get() {
        if (propagation === undefined) queueMicrotask(forget);
        propagation = name;
        return value;
      },
    });
  }
}

/** The package would call its hooks when the savepoint ends. They are given to the block instead. */
function deferHooks(context: Context): void {
  const get = context.get.bind(context);
  context.get = (key) => {
    const own = get(key);
    const block = key === HOOKS_KEY && own ? undecidedBlock() : undefined;
    return block && (block.parent || currentScope()?.kind === 'all') ? hooksOf(block) : own;
  };
}

function hooksOf(block: Block): object {
  return {
    once(event: 'commit' | 'rollback' | 'end', hook: (error?: unknown) => unknown): void {
      // As in the package, nothing waits for a hook.
      const call = (error?: unknown) => void setImmediate(() => void runCallback(() => hook(error)));
      if (event !== 'rollback') block.afterCommit.push(call);
      if (event !== 'commit') block.afterRollback.push(call);
    },
  };
}
