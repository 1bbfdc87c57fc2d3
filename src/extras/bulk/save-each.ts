import { abandon } from '../../serializers/errors.js';
import type { BaseSerializer } from '../../serializers/base-serializer.js';
import { overrides } from '../../serializers/fields/stock.js';
import type { ListSerializer } from '../../serializers/list-serializer.js';
import type { Attrs } from '../../serializers/model/changes.js';
import { withoutKey } from '../../serializers/model/matching.js';
import { ModelSerializer } from '../../serializers/model/model-serializer.js';
import { saveAll } from '../../serializers/model/saving.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { atIndex } from './rows.js';

type Hook = (serializer: BaseSerializer) => unknown;

/** A hook that has called `save()` and waits for the result. */
interface Waiting {
  readonly index: number;
  readonly serializer: BaseSerializer;
  readonly attrs: Attrs;
  readonly resolve: (saved: object) => void;
  readonly reject: (error: unknown) => void;
}

/**
 * Runs a hook that was written for one object on each item of a list. A hook that calls `save()` before it awaits
 * anything cannot depend on the rows of the earlier items, so such calls are saved together. Any other runs in turn.
 */
export class SaveEach {
  private waiting: Waiting[] = [];
  private readonly runs: Promise<unknown>[] = [];
  /** The calls of `save()` that are not batched. They belong in the transaction even if a hook does not await them. */
  private readonly saves: Promise<unknown>[] = [];

  constructor(
    private readonly view: GenericAPIView,
    private readonly list: ListSerializer,
  ) {}

  async run(serializers: readonly BaseSerializer[], hook: Hook): Promise<void> {
    try {
      for (const [index, serializer] of serializers.entries()) await this.start(index, serializer, hook);
      await this.flush();
      await Promise.all(this.saves);
    } catch (error) {
      for (const { reject } of this.waiting) reject(error);
      throw error;
    }
  }

  private async start(index: number, serializer: BaseSerializer, hook: Hook): Promise<void> {
    const save = serializer.save.bind(serializer);
    let canWait = this.isBatchable(serializer);
    let earlier: Promise<void> | undefined;
    const saveEarlier = () => (earlier ??= this.flush(index));
    serializer.save = (extra) => {
      if (!canWait) return this.note(saveEarlier().then(() => save(extra)));
      canWait = false;
      serializer.save = (again) => this.note(saved.then(() => save(again)));
      const attrs = { ...(serializer.validatedData as Attrs), ...extra };
      const saved = new Promise((resolve, reject) => this.waiting.push({ index, serializer, attrs, resolve, reject }));
      abandon(saved);
      return saved;
    };
    abandon((this.runs[index] = (async () => hook(serializer))()));
    canWait = false;
    if (this.waiting.at(-1)?.index === index) return;
    await saveEarlier();
    await this.finish(index);
  }

  private note<T>(saving: Promise<T>): Promise<T> {
    abandon(saving);
    this.saves.push(saving);
    return saving;
  }

  private isBatchable(serializer: BaseSerializer): boolean {
    const method = serializer.instance === undefined ? 'create' : 'update';
    const isSame = serializer instanceof ModelSerializer && serializer.constructor === this.list.child.constructor;
    return isSame && !overrides(serializer, 'save') && !overrides(serializer, method);
  }

  /** Saves the waiting items before an index, and lets each of their hooks finish in turn. */
  private async flush(before = Infinity): Promise<void> {
    const batch = this.waiting.filter(({ index }) => index < before);
    if (batch.length === 0) return;
    const { child } = this.list;
    const changes = batch.map(({ serializer: { instance }, attrs }) => ({
      instance: instance as object | undefined,
      attrs: instance ? withoutKey(child, attrs) : attrs,
    }));
    const saved = await this.list.wrapSave(() => saveAll(child, changes));
    for (const [at, { index, serializer, resolve }] of batch.entries()) {
      resolve((serializer.instance = saved[at] as object));
      await this.finish(index);
    }
    this.waiting = this.waiting.slice(batch.length);
  }

  private finish(index: number): Promise<void> {
    return atIndex(this.view, index, this.list.validatedData.length, () => this.runs[index]);
  }
}
