import type { Project } from './project.js';

/** The options that both commands have. */
export interface OutputOptions {
  out: string;
  readOnly?: boolean;
  dryRun?: boolean;
  force?: boolean;
}

/** One run of a command: where it works, and what it has to tell at its end. */
export class Run {
  readonly skipped: string[] = [];
  readonly notes: string[] = [];

  constructor(
    readonly project: Project,
    readonly progress: (line: string) => void,
    readonly print: (line: string) => void,
  ) {}

  skip(what: string, why: string): void {
    this.skipped.push(`${what}: ${why}`);
  }
}
