import { APIException } from '../http/exceptions.js';
import { TransactionConflict } from '../orm/errors.js';
import type { BaseSerializer } from '../serializers/base/base-serializer.js';
import { abandon } from '../serializers/support/errors.js';
import type { ListSerializer } from '../serializers/classes/list-serializer.js';
import type { Change } from '../serializers/base/changes.js';
import { ModelSerializer } from '../serializers/model/model-serializer.js';
import { saveAll, writesOnlyRows } from '../serializers/save/saving.js';

type Hook = (serializer: BaseSerializer) => unknown;

/** A call of `save()` that has its final values, and waits for them to be written. */
interface Waiting {
  readonly index: number;
  readonly change: Change;
  /** Writes the change by itself, as outside a list. */
  readonly write: () => Promise<unknown>;
  readonly resolve: (saved: unknown) => void;
  readonly reject: (error: unknown) => void;
}

/**
 * Runs a hook that was written for one object on each item of a list. Every hook calls the real `save()`, and this class
 * only decides when the change that `save()` arrives at is written. A hook that saves before it awaits anything cannot
 * depend on the rows of the earlier items, so such changes are written together. Any other is written in turn.
 */
export class SaveEach {
  private waiting: Waiting[] = [];
  private readonly runs: Promise<unknown>[] = [];
  /** The writes that are not batched. They belong in the transaction even if a hook does not await them. */
  private readonly writes: Promise<unknown>[] = [];

  constructor(
    private readonly list: ListSerializer,
    private readonly locate: (error: unknown, index: number) => unknown,
  ) {}

  async run(serializers: readonly BaseSerializer[], hook: Hook): Promise<void> {
    try {
      for (const [index, serializer] of serializers.entries()) await this.start(index, serializer, hook);
      await this.flush();
      await Promise.all(this.writes);
    } catch (error) {
      for (const { reject } of this.waiting) reject(error);
      throw error;
    }
  }

  private async start(index: number, serializer: BaseSerializer, hook: Hook): Promise<void> {
    let canWait = true;
    let earlier: Promise<void> | undefined;
    const saveEarlier = () => (earlier ??= this.flush(index));
    serializer.serializerState.scheduleWrite = (change, write) => {
      if (!canWait || !this.isBatchable(serializer)) return this.note(saveEarlier().then(write));
      canWait = false;
      return new Promise((resolve, reject) => this.waiting.push({ index, change, write, resolve, reject }));
    };
    abandon((this.runs[index] = (async () => hook(serializer))()));
    canWait = false;
    if (this.waiting.at(-1)?.index === index) return;
    await saveEarlier();
    await this.finish(index);
  }

  private note<T>(writing: Promise<T>): Promise<T> {
    abandon(writing);
    this.writes.push(writing);
    return writing;
  }

  /** The list's child writes a batch, so it has to do just what the item's serializer would. */
  private isBatchable(serializer: BaseSerializer): boolean {
    if (!(serializer instanceof ModelSerializer) || serializer.constructor !== this.list.child.constructor)
      return false;
    const method = serializer.instance === undefined ? 'create' : 'update';
    return writesOnlyRows(serializer as ModelSerializer, method) && writesOnlyRows(this.list.child, method);
  }

  /** Writes the waiting changes before an index, and lets each of their hooks finish in turn. */
  private async flush(before = Infinity): Promise<void> {
    const batch = this.waiting.filter(({ index }) => index < before);
    const saved = batch.length > 1 ? await this.writeTogether(batch) : undefined;
    for (const [at, { index, write, resolve }] of batch.entries()) {
      resolve(saved ? saved[at] : this.note(write()));
      await this.finish(index);
    }
    this.waiting = this.waiting.slice(batch.length);
  }

  /** Undefined if one of the changes is refused. Written one by one, they then show which, and its hook sees the error. */
  private async writeTogether(batch: readonly Waiting[]): Promise<object[] | undefined> {
    const { child } = this.list;
    const changes = batch.map(({ change }) => change);
    try {
      return await (child as ModelSerializer).modelScope().database.atomic(() => saveAll(child, changes));
    } catch (error) {
      if (error instanceof APIException && error.statusCode < 500 && !(error instanceof TransactionConflict)) return;
      throw error;
    }
  }

  private async finish(index: number): Promise<void> {
    try {
      await this.runs[index];
    } catch (error) {
      throw this.locate(error, index);
    }
  }
}
