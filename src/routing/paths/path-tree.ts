import { literalOf, type Parameter, type Segment, segmentRegex, spansSegments } from './path-pattern.js';

/** What a router's lookup takes unless the viewset says otherwise: a dot starts the format suffix. */
export const DEFAULT_LOOKUP_REGEX = '[^/.]+';
/** The same for a column of decimals or times. A dot before a digit starts no suffix. */
export const FRACTION_LOOKUP_REGEX = '(?:[^/.]|\\.(?=\\d))+';

export function isDefaultLookup(regex: string | undefined): boolean {
  return regex === DEFAULT_LOOKUP_REGEX || regex === FRACTION_LOOKUP_REGEX;
}

interface Branch<T> {
  readonly key: string;
  /** Lower ranks are tried first: a type or a pattern, then any text, then several segments. */
  readonly rank: number;
  readonly regex: RegExp;
  readonly groups: readonly string[];
  readonly spans: boolean;
  readonly node: PathTree<T>;
}

function rankOf(segment: Segment): number {
  if (segment.length > 1) return 0;
  const { regex } = segment[0] as Parameter;
  if (spansSegments(segment[0])) return 3;
  return regex === undefined ? 2 : isDefaultLookup(regex) ? 1 : 0;
}

/** Finds what is stored under a path. Text wins over a parameter, whatever the order in which they were added. */
export class PathTree<T> {
  value: T | undefined;
  private readonly literals = new Map<string, PathTree<T>>();
  private readonly branches: Branch<T>[] = [];

  /** The node for a pattern. Patterns that differ only in their parameters' names share one. */
  nodeFor(segments: readonly Segment[]): PathTree<T> {
    return segments.reduce<PathTree<T>>((node, segment) => node.child(segment), this);
  }

  /** The first value that matches the decoded segments. The parameters' texts are pushed to `texts`. */
  find(segments: readonly string[], texts: string[], accept?: (value: T) => boolean, index = 0): T | undefined {
    const segment = segments[index];
    if (segment === undefined) return this.value && (!accept || accept(this.value)) ? this.value : undefined;

    let found = this.literals.get(segment)?.find(segments, texts, accept, index + 1);
    const mark = texts.length;
    for (let position = 0; !found && position < this.branches.length; position++) {
      const { regex, groups, spans, node } = this.branches[position] as Branch<T>;
      for (let end = spans ? segments.length : index + 1; !found && end > index; end--) {
        const match = regex.exec(spans ? segments.slice(index, end).join('/') : segment);
        if (!match) continue;
        for (const group of groups) texts.push(match.groups?.[group] as string);
        found = node.find(segments, texts, accept, end);
        if (!found) texts.length = mark;
      }
    }
    return found;
  }

  private child(segment: Segment): PathTree<T> {
    const literal = literalOf(segment);
    if (literal !== undefined) {
      if (!this.literals.has(literal)) this.literals.set(literal, new PathTree());
      return this.literals.get(literal) as PathTree<T>;
    }
    const regex = segmentRegex(segment);
    const spans = spansSegments(segment[0]);
    const key = `${spans} ${regex.source}`;
    let branch = this.branches.find((other) => other.key === key);
    if (!branch) {
      const groups = segment.filter((part) => typeof part !== 'string').map((_, index) => `p${index}`);
      branch = { key, rank: rankOf(segment), regex, groups, spans, node: new PathTree() };
      this.branches.push(branch);
      this.branches.sort((a, b) => a.rank - b.rank);
    }
    return branch.node;
  }
}
