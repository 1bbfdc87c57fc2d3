import {
  APIView,
  type BaseRenderer,
  type DrfRequest,
  DrfResponse,
  type GenericAPIView,
  type GenericViewClass,
  ImproperlyConfigured,
  type Kwargs,
  type ListActions,
  ListModelMixin,
  type MaybePromise,
  type MixinBase,
  type RendererClasses,
} from '../../base.js';
import { endpointOf, Transparent } from '../../extensions/index.js';
import { type View, withDefaults } from '../mixin-support.js';
import { isReading } from '../output-serializer.js';
import { CSVRenderer } from './csv-renderer.js';
import { streamRows } from './stream-rows.js';

export interface CsvExportMembers extends ListActions {
  /** How many rows are read, and held in memory, at a time. */
  csvBatchSize: number;
  /** The name under which a browser saves the file. The default is the entity's: `book.csv`. */
  getCsvFilename(): string;
}

/** Whether the action reads what `list` or `retrieve` does, or describes them. */
function isOffered(view: GenericAPIView): boolean {
  const { action, answersAs } = endpointOf(view);
  if (answersAs !== 'list' && answersAs !== 'retrieve') return action === 'metadata';
  return action === answersAs || isReading(view);
}

/** `?format=csv` streams the whole filtered list, without pages. */
export function CsvExportMixin<B extends GenericViewClass>(Base: B): B & MixinBase<CsvExportMembers> {
  @Transparent()
  abstract class CsvExport extends ListModelMixin(Base as unknown as View) implements CsvExportMembers {
    declare csvBatchSize: number;

    override list(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      const renderer = request.acceptedRenderer;
      return renderer instanceof CSVRenderer ? exportList(this, renderer) : super.list(request, kwargs);
    }

    getCsvFilename(): string {
      return `${this.getQueryset().model.verboseName.replaceAll(' ', '-')}.csv`;
    }

    override getRenderers(rendererClasses?: RendererClasses): readonly BaseRenderer[] {
      const renderers = super.getRenderers(rendererClasses);
      const lacks = isOffered(this) && !renderers.some((item) => item instanceof CSVRenderer);
      return lacks ? [...renderers, ...APIView.prototype.getRenderers.call(this, [CSVRenderer])] : renderers;
    }

    override finalizeResponse(request: DrfRequest, response: DrfResponse, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      // A view with several renderer classes says so by itself.
      if (this.rendererClasses.length === 1) response.headers.append('Vary', 'Accept');
      if (isUnnamedRow(this, response)) nameRow(this, response);
      return super.finalizeResponse(request, response, kwargs);
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      if (!Number.isInteger(this.csvBatchSize) || this.csvBatchSize < 1) {
        throw new ImproperlyConfigured(`csvBatchSize is a whole number from 1, not ${this.csvBatchSize}.`);
      }
    }
  }
  return withDefaults(CsvExport, { csvBatchSize: 2000 }) as never;
}

async function exportList(view: GenericAPIView & CsvExportMembers, renderer: CSVRenderer): Promise<DrfResponse> {
  const queryset = await view.filterQueryset(view.getQueryset());
  const filename = view.getCsvFilename();
  const stream = await streamRows(view, queryset, { delimiter: renderer.delimiter, batchSize: view.csvBatchSize });
  return new DrfResponse(stream, { contentType: `${renderer.mediaType}; charset=utf-8`, filename });
}

function isUnnamedRow(view: GenericAPIView, { statusCode, headers }: DrfResponse): boolean {
  const isRow = view.request.acceptedRenderer instanceof CSVRenderer && endpointOf(view).answersAs === 'retrieve';
  return isRow && statusCode === 200 && !headers.has('Content-Disposition');
}

/** One row's file has the list's name and the row's key: `book-7.csv`. */
function nameRow(view: GenericAPIView & CsvExportMembers, response: DrfResponse): void {
  const key = view.kwargs[view.lookupUrlKwarg ?? view.lookupField];
  const name = view.getCsvFilename();
  const filename = key === undefined ? name : name.replace(/(\.\w+)?$/, (extension) => `-${key}${extension}`);
  for (const [header, value] of new DrfResponse(undefined, { filename }).headers) response.headers.set(header, value);
}
