import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Runtime } from '../../core/runtime.js';
import type { DrfRequest } from '../request.js';

/** Renders one of the app's templates to text. Rejects if there is no such template. */
export type ViewEngine = (
  templateName: string,
  context: Record<string, unknown>,
  request: DrfRequest,
) => Promise<string>;

const noEngine: ViewEngine = () =>
  Promise.reject(new ImproperlyConfigured('TemplateHTMLRenderer needs a view engine. Call app.setViewEngine().'));

const engineSlot = () => ({ engine: noEngine });

export function setViewEngine(runtime: Runtime, engine: ViewEngine): void {
  runtime.shared(engineSlot).engine = engine;
}

export function viewEngineOf(runtime: Runtime): ViewEngine {
  return runtime.shared(engineSlot).engine;
}
