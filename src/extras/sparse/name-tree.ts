import { type DrfRequest, ErrorDetail, ValidationError } from '../../base.js';
import { translate } from '../../extensions/index.js';
import { extraMessages } from '../messages.js';

/** The dotted names of one query parameter: `id,publisher.name` is `{ id: {}, publisher: { name: {} } }`. */
export class NameTree {
  readonly children = new Map<string, NameTree>();
  /** Whether a name ends here, and so means all that is below. */
  isWhole = false;

  private constructor(
    private readonly request: DrfRequest,
    private readonly parameter: string,
    readonly path: string,
  ) {}

  /** `undefined` if the parameter is absent or empty. */
  static read(request: DrfRequest, parameter: string | null, maxDepth: number): NameTree | undefined {
    if (!parameter || !request.queryParams.has(parameter)) return undefined;
    const root = new NameTree(request, parameter, '');
    for (const name of request.queryParams.getList(parameter).flatMap((text) => text.split(','))) {
      const steps = name.trim().split('.');
      if (steps.length > maxDepth) root.refuse(extraMessages.tooDeep, 'max_depth', { name, max_depth: maxDepth });
      if (name.trim()) steps.reduce((node, step) => node.child(step), root).isWhole = true;
    }
    return root.children.size > 0 ? root : undefined;
  }

  /** Throws the 400 for this name. */
  refuse(text: string, code: string, params?: Record<string, unknown>): never {
    const message = translate(this.request, text, { name: this.path, ...params });
    throw new ValidationError({ [this.parameter]: [new ErrorDetail(message, code)] });
  }

  private child(name: string): NameTree {
    let child = this.children.get(name);
    if (!child) {
      child = new NameTree(this.request, this.parameter, this.path ? `${this.path}.${name}` : name);
      this.children.set(name, child);
    }
    return child;
  }
}
