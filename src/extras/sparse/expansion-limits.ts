import { Readable } from 'node:stream';
import { chain } from '../../core/maybe-promise.js';
import { translate } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import { DrfResponse } from '../../http/response.js';
import { TooMuchData } from '../../http/too-much-data.js';
import { RowAllowance } from '../../orm/reads/row-allowance.js';
import type { Field } from '../../serializers/base/field.js';
import { serializerIn } from '../../serializers/classes/serializer.js';
import { isPlainObject } from '../../serializers/support/values.js';
import { extraMessages } from '../messages.js';
import { expansionSettings, type ExpansionSettings } from './settings.js';

/** About what a date or a decimal takes. */
const OTHER_VALUE_SIZE = 24;

/** Bounds what the expansions of one answer cost. Each level multiplies the one above, whatever the page's size is. */
export class ExpansionLimits {
  private readonly settings: ExpansionSettings;
  private readonly measured = new WeakSet<object>();
  private objects = 0;
  private size = 0;

  constructor(
    private readonly request: DrfRequest,
    private readonly parameter: string,
  ) {
    this.settings = expansionSettings.of(request.runtime);
  }

  /** Runs work that loads the rows. A response that streams them keeps the allowance until it ends. */
  async load<T>(work: () => MaybePromise<T>): Promise<T> {
    const allowance = new RowAllowance(this.settings.maxExpandedRows, () => this.error('maxExpandedRows'));
    let result: T | undefined;
    try {
      return (result = await allowance.run(work));
    } finally {
      const data: unknown = result instanceof DrfResponse ? result.data : undefined;
      if (data instanceof Readable) data.once('close', () => allowance.close());
      else allowance.close();
    }
  }

  /** Counts what an expanded field writes out. Rows that are read once can be written any number of times. */
  watch(field: Field): void {
    const item = serializerIn(field);
    const isListed = item !== field;
    item?.fieldSet.wrapPrinter((print) => (instance) => {
      if (isListed && ++this.objects > this.settings.maxExpandedRows) throw this.error('maxExpandedRows');
      return chain(print(instance), (output) => {
        this.measure(output);
        this.measured.add(output);
        return output;
      });
    });
  }

  /** Adds about the length of a value as JSON, without the expansions inside it, which have been added already. */
  private measure(value: unknown): void {
    if (typeof value === 'string') this.add(value.length + 3);
    else if (typeof value !== 'object' || value === null) this.add(String(value).length + 1);
    else if (Array.isArray(value)) {
      this.add(2);
      for (const item of value) this.measure(item);
    } else if (!isPlainObject(value)) this.add(OTHER_VALUE_SIZE);
    else if (!this.measured.has(value)) {
      this.add(2);
      for (const key in value) {
        this.add(key.length + 3);
        this.measure((value as Record<string, unknown>)[key]);
      }
    }
  }

  private add(size: number): void {
    if ((this.size += size) > this.settings.maxExpandedSize) throw this.error('maxExpandedSize');
  }

  private error(setting: keyof ExpansionSettings): TooMuchData {
    const text = setting === 'maxExpandedRows' ? extraMessages.tooManyExpanded : extraMessages.expandedTooLarge;
    const message = translate(this.request.runtime, text, { limit: this.settings[setting] });
    return new TooMuchData({ [this.parameter]: [message] });
  }
}
