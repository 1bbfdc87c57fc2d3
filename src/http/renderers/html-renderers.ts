import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { isPromise } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import { QueryDict } from '../query-dict.js';
import type { DrfResponse } from '../response.js';
import { BaseRenderer, type RenderedBody, type RendererContext } from './base-renderer.js';
import { viewEngineOf } from './view-engine.js';

interface TemplateView {
  templateName?: string;
  getTemplateNames?(): readonly string[];
}

/** Express and its engines take their own options from the template's variables, so data must not carry these. */
const ENGINE_OPTIONS = ['settings', '_locals', '__proto__'];

/** The answer to OPTIONS is the view's metadata, which is not what its template or its handlers' HTML is about. */
function hasNoPage({ request, response }: RendererContext): boolean {
  return request.method === 'OPTIONS' || response.statusCode === 204 || response.statusCode === 304;
}

/** Renders the data with a template of the app's own view engine. */
export class TemplateHTMLRenderer extends BaseRenderer {
  mediaType = 'text/html';
  format = 'html';
  /** The template for responses that name none. */
  templateName: string | undefined;
  /** Tried in order for an error. If there is none, the body is the status, as in `404 Not Found`. */
  exceptionTemplateNames: readonly string[] = ['{status_code}', 'api_exception'];

  render(data: unknown, _acceptedMediaType: string, context: RendererContext): MaybePromise<RenderedBody> {
    const { response, view } = context;
    if (!response.exception) {
      return hasNoPage(context) ? '' : this.renderFirst(this.getTemplateNames(response, view), data, context);
    }
    const names = this.exceptionTemplateNames.map((name) => name.replace('{status_code}', `${response.statusCode}`));
    return this.renderFirst(names, data, context).catch(() => `${response.statusCode} ${response.statusText}`);
  }

  /** The response's template, or else this renderer's, or else the view's. */
  getTemplateNames(response: DrfResponse, view: object): readonly string[] {
    const own = response.templateName ?? this.templateName;
    if (own) return [own];
    const { templateName, getTemplateNames } = view as TemplateView;
    if (getTemplateNames) return getTemplateNames.call(view);
    if (templateName) return [templateName];
    throw new ImproperlyConfigured(
      `${view.constructor.name} renders a template, but names none. Set templateName on the view or the response.`,
    );
  }

  /** The template's variables: the data's properties, or a list as `details`. An error adds `status_code`. */
  getTemplateContext(data: unknown, { response }: RendererContext): Record<string, unknown> {
    if (Array.isArray(data)) return { details: data, status_code: response.statusCode };
    const properties = data instanceof QueryDict ? data.dict() : typeof data === 'object' ? data : { details: data };
    const variables: Record<string, unknown> = { ...properties };
    for (const name of ENGINE_OPTIONS) delete variables[name];
    const pending = Object.keys(variables).find((name) => isPromise(variables[name]));
    if (pending) throw new ImproperlyConfigured(`The response's data.${pending} is a promise. Await it first.`);
    return response.exception ? { ...variables, status_code: response.statusCode } : variables;
  }

  private async renderFirst(names: readonly string[], data: unknown, context: RendererContext): Promise<string> {
    const engine = viewEngineOf(context.request.runtime);
    const errors: unknown[] = [];
    for (const name of names) {
      try {
        return await engine(name, this.getTemplateContext(data, context), context.request);
      } catch (error) {
        errors.push(error);
      }
    }
    throw errors[0] ?? new ImproperlyConfigured(`${context.view.constructor.name}.getTemplateNames() gave no name.`);
  }
}

/** Sends HTML that the handler has made. Errors are shown as by `TemplateHTMLRenderer`. */
export class StaticHTMLRenderer extends TemplateHTMLRenderer {
  override render(data: unknown, acceptedMediaType: string, context: RendererContext): MaybePromise<RenderedBody> {
    if (context.response.exception) return super.render(data, acceptedMediaType, context);
    if (data == null || hasNoPage(context)) return '';
    if (typeof data === 'string' || Buffer.isBuffer(data)) return data;
    throw new ImproperlyConfigured(
      `${context.view.constructor.name} uses StaticHTMLRenderer, so it must return a string.`,
    );
  }
}
