import { BaseRenderer, JSONRenderer, type RendererContext } from '../../base.js';
import { columnsOfData, CsvTable } from './table.js';

export interface CSVRendererOptions {
  /** A comma unless given. Excel expects `;` where the decimal mark is a comma. */
  delimiter?: string;
}

/** Writes a list, a page or one object as CSV that spreadsheets open safely. `CsvExportMixin` streams whole lists. */
export class CSVRenderer extends BaseRenderer {
  mediaType = 'text/csv';
  format = 'csv';
  /** A browser would save an error in CSV as a file, and nobody would read it. */
  override errorRenderer?: BaseRenderer = new JSONRenderer();
  delimiter: string;

  constructor(options: CSVRendererOptions = {}) {
    super();
    this.delimiter = options.delimiter ?? ',';
  }

  render(data: unknown, _acceptedMediaType?: string, context?: Partial<RendererContext>): string {
    if (data == null) return '';
    if (context?.response && context.response.statusCode >= 400) {
      const json = new JSONRenderer();
      context.response.contentType = json.mediaType;
      return json.render(data, undefined, context);
    }
    const { results } = data as { results?: unknown };
    const isPage = Array.isArray(results) && 'next' in (data as object);
    const rows = (isPage ? results : [data].flat()) as unknown[];
    const table = new CsvTable(columnsOfData(rows), this.delimiter);
    return table.header() + table.lines(rows);
  }
}
