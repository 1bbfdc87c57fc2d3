import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { chunks } from '../../core/chunks.js';
import type { DrfRequest } from '../../http/request.js';
import { TooMuchData } from '../../http/too-much-data.js';
import type { QuerySet } from '../../orm/query-set.js';
import { RowAllowance } from '../../orm/reads/row-allowance.js';
import { serializerIn } from '../../serializers/classes/serializer.js';
import { planQueryset } from '../../serializers/planner/plan-queryset.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { isStock } from '../../views/generic/stock-methods.js';
import { columnsOfData, columnsOfSerializer, CsvTable } from './table.js';

interface Settings {
  readonly delimiter: string;
  readonly batchSize: number;
}

async function outputOf(view: GenericAPIView, batch: object[]): Promise<unknown[]> {
  return (await view.getSerializer({ instance: batch, many: true }).data) as unknown[];
}

/** It is too late to refuse a file that has begun, so a batch whose expansions pass the limits is written in parts. */
async function* laterLines(view: GenericAPIView, table: CsvTable, batch: object[]): AsyncGenerator<string> {
  let rows;
  try {
    RowAllowance.current()?.renew();
    rows = await outputOf(view, batch);
  } catch (error) {
    if (!(error instanceof TooMuchData) || batch.length === 1) throw error;
    for (const half of chunks(batch, Math.ceil(batch.length / 2))) yield* laterLines(view, table, half);
    return;
  }
  yield table.lines(rows);
}

/** The file in pieces, one for each batch of rows. No connection is held between two of them. */
async function* piecesOf(view: GenericAPIView, queryset: QuerySet<object>, settings: Settings): AsyncGenerator<string> {
  const list = view.getSerializer({ instance: queryset, many: true });
  const item = serializerIn(list);
  const tableFor = (rows: readonly unknown[]) =>
    new CsvTable(item ? columnsOfSerializer(item, rows) : columnsOfData(rows), settings.delimiter);
  const planned = planQueryset(list, queryset, { plainRows: isStock(view.getSerializer) });
  let table: CsvTable | undefined;
  for await (const batch of planned.batches(settings.batchSize)) {
    if (table) {
      yield* laterLines(view, table, batch);
    } else {
      const rows = await outputOf(view, batch);
      table = tableFor(rows);
      yield table.header() + table.lines(rows);
    }
  }
  if (!table) yield tableFor([]).header();
}

/** HTTP/1.0, which proxies often speak, ends a whole body by closing. Only a reset tells half a body from that. */
function markAsBroken({ message }: DrfRequest): void {
  if (message.httpVersion !== '1.0') return;
  try {
    message.socket.resetAndDestroy();
  } catch {
    // Only a plain TCP socket can be reset.
  }
}

/**
 * A queryset as a stream of CSV. The first batch is read before it resolves, so that an error there gets an ordinary
 * answer. Each later one is read when the client has taken the last, and none once the stream is destroyed.
 */
export async function streamRows(
  view: GenericAPIView,
  queryset: QuerySet<object>,
  settings: Settings,
): Promise<Readable> {
  const pieces = piecesOf(view, queryset, settings);
  const first = await pieces.next();
  // The socket's events drive the stream, and know nothing of the request's context.
  const readNext = AsyncResource.bind(async (stream: Readable) => {
    // SQLite answers at once, and other requests would wait for the whole file.
    await nextTurn();
    if (stream.destroyed) return;
    const { done, value } = await pieces.next();
    stream.push(done ? null : value);
  });
  const stream = new Readable({
    read() {
      readNext(stream).catch((error: unknown) => {
        stream.destroy(error as Error);
        markAsBroken(view.request);
      });
    },
  });
  stream.push(first.value);
  return stream;
}
