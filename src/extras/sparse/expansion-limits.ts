import { Readable } from 'node:stream';
import { type DrfRequest, DrfResponse, type ExpansionSettings, type Field, type MaybePromise } from '../../base.js';
import {
  chain,
  isPlainObject,
  RowAllowance,
  serializerIn,
  settingsOf,
  TooMuchData,
  translate,
  wrapRepresentation,
} from '../../extensions/index.js';
import { extraMessages } from '../messages.js';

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
    this.settings = settingsOf(request);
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
    if (!item) return;
    const isListed = item !== field;
    wrapRepresentation(item, (next) => {
      if (isListed && ++this.objects > this.settings.maxExpandedRows) throw this.error('maxExpandedRows');
      return chain(next(), (output) => {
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
    const message = translate(this.request, text, { limit: this.settings[setting] });
    return new TooMuchData({ [this.parameter]: [message] });
  }
}
