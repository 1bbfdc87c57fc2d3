import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { kebabCase } from '../../core/naming.js';
import type { MaybePromise } from '../../core/types.js';
import type { BaseRenderer } from '../../http/renderers/base-renderer.js';
import type { DrfRequest } from '../../http/request.js';
import { DrfResponse } from '../../http/response.js';
import type { MixinBase } from '../../views/compose.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import type { GenericViewClass, ListActions } from '../../views/generic/mixin-types.js';
import { ListModelMixin } from '../../views/generic/mixins.js';
import { markStockOverrides } from '../../views/generic/stock-methods.js';
import type { RendererClasses } from '../../views/policy-types.js';
import type { Kwargs } from '../../views/view-definition.js';
import { actionOf, type View, withDefaults } from '../mixin-support.js';
import { CSVRenderer } from './csv-renderer.js';
import { streamRows } from './stream-rows.js';

export interface CsvExportMembers extends ListActions {
  /** How many rows are read, and held in memory, at a time. */
  csvBatchSize: number;
  /** The name under which a browser saves the file. The default is the entity's: `book.csv`. */
  getCsvFilename(): string;
}

const OFFERED_FOR = ['list', 'listDeleted', 'retrieve', 'metadata'];

/** `?format=csv` streams the whole filtered list, without pages. */
export function CsvExportMixin<B extends GenericViewClass>(Base: B): B & MixinBase<CsvExportMembers> {
  abstract class CsvExport extends ListModelMixin(Base as unknown as View) implements CsvExportMembers {
    declare csvBatchSize: number;

    override list(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      const renderer = request.acceptedRenderer;
      return renderer instanceof CSVRenderer ? exportList(this, renderer) : super.list(request, kwargs);
    }

    getCsvFilename(): string {
      return `${kebabCase(this.getQueryset().model.name)}.csv`;
    }

    override getRenderers(rendererClasses?: RendererClasses): readonly BaseRenderer[] {
      const renderers = super.getRenderers(rendererClasses);
      const lacks = OFFERED_FOR.includes(actionOf(this)) && !renderers.some((item) => item instanceof CSVRenderer);
      return lacks ? [...renderers, this.runtime.policy(CSVRenderer)] : renderers;
    }

    override finalizeResponse(request: DrfRequest, response: DrfResponse, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      // A view with several renderer classes says so by itself.
      if (this.rendererClasses.length === 1) response.headers.append('Vary', 'Accept');
      return super.finalizeResponse(request, response, kwargs);
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      if (!Number.isInteger(this.csvBatchSize) || this.csvBatchSize < 1) {
        throw new ImproperlyConfigured(`csvBatchSize is a whole number from 1, not ${this.csvBatchSize}.`);
      }
    }
  }
  return withDefaults(markStockOverrides(CsvExport), { csvBatchSize: 2000 }) as never;
}

async function exportList(view: GenericAPIView & CsvExportMembers, renderer: CSVRenderer): Promise<DrfResponse> {
  const queryset = await view.filterQueryset(view.getQueryset());
  const headers = { 'Content-Disposition': attachment(view.getCsvFilename()) };
  const stream = await streamRows(view, queryset, { delimiter: renderer.delimiter, batchSize: view.csvBatchSize });
  return new DrfResponse(stream, { contentType: `${renderer.mediaType}; charset=utf-8`, headers });
}

function attachment(filename: string): string {
  const plain = filename.replace(/[^\w .-]/g, '_');
  const exact = Buffer.from(filename).toString('hex').replace(/../g, '%$&');
  return `attachment; filename="${plain}"${plain === filename ? '' : `; filename*=UTF-8''${exact}`}`;
}
