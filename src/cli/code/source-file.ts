import { dirname, isAbsolute, relative, sep } from 'node:path';
import { sortedBy } from './names.js';
import { quote } from './syntax.js';

/** A class that another file exports. `local` is its name in the files that import it. */
export interface Export {
  readonly path: string;
  readonly exported: string;
  readonly local: string;
}

/** A TypeScript file in the making, which collects its own imports. */
export class SourceFile {
  private readonly imports = new Map<string, Set<string>>();
  private readonly body: string[] = [];

  constructor(
    readonly path: string,
    /** Whether it is about the whole API, and not one resource. */
    readonly shared = false,
  ) {}

  /** Imports names from a package, or from a file by its absolute path. */
  use(from: string, ...names: string[]): this {
    if (from === this.path || names.length === 0) return this;
    this.imports.set(from, new Set([...(this.imports.get(from) ?? []), ...names]));
    return this;
  }

  /** Imports a class, and gives its name here. */
  useClass({ path, exported, local }: Export): string {
    this.use(path, exported === local ? local : `${exported} as ${local}`);
    return local;
  }

  add(...lines: (string | false | undefined)[]): this {
    this.body.push(...lines.filter((line) => typeof line === 'string'));
    return this;
  }

  text(suffix: string): string {
    const all = [...this.imports].map(([from, names]) => ({ from: this.specifier(from, suffix), names }));
    const imports = sortedBy(all, ({ from }) => (from.startsWith('.') ? '1' : '0') + from).map(({ from, names }) => {
      const sorted = sortedBy(names, (name) => name.replace(/^type /, '').toLowerCase());
      const main = sorted.length === 1 && /^default as (.+)/.exec(sorted[0] as string)?.[1];
      if (main) return `import ${main} from ${quote(from)};`;
      const onlyTypes = sorted.every((name) => name.startsWith('type '));
      const [start, listed] = onlyTypes ? ['import type', sorted.map((name) => name.slice(5))] : ['import', sorted];
      const whole = `${start} { ${listed.join(', ')} } from ${quote(from)};`;
      if (whole.length <= 80 || listed.length === 1) return whole;
      return [`${start} {`, ...listed.map((name) => `  ${name},`), `} from ${quote(from)};`].join('\n');
    });
    return `${[...imports, '', ...this.body].join('\n').trim()}\n`;
  }

  private specifier(from: string, suffix: string): string {
    if (!isAbsolute(from)) return from;
    const path = relative(dirname(this.path), from)
      .replaceAll(sep, '/')
      .replace(/\.([cm]?)[jt]s$/, (_, kind: string) => (kind ? `.${kind}js` : suffix));
    return path.startsWith('../') ? path : `./${path}`;
  }
}
