import type { SourceFile } from '../code/source-file.js';
import { Failure } from '../failure.js';
import type { Api } from '../resources/api.js';
import { printApi } from '../resources/print-api.js';
import type { OutputOptions, Run } from '../run.js';
import { format } from './format.js';
import { nextSteps } from './next-steps.js';
import { someNames } from './some-names.js';
import { stateOf, writeAll } from './write.js';

export interface Delivery {
  /** The files that only this command writes. */
  files?: readonly SourceFile[];
  /** What the user must do before all else. */
  steps?: readonly string[];
  /** Whether the files about the whole API stay as they are. */
  addsToApi?: boolean;
}

export const count = (number: number, noun: string) => `${number} ${noun}${number === 1 ? '' : 's'}`;

function section(run: Run, title: string, lines: readonly string[]): void {
  if (lines.length > 0) run.print(`\n${title}:\n${lines.map((line) => `  ${line}`).join('\n')}`);
}

/** For a run that found nothing to serve. */
export function nothingToDo(run: Run, what: string): Failure {
  return new Failure([`${what} Nothing was written.`, ...run.skipped].join('\n  '));
}

/** Writes the API's files, and prints the summary. */
export async function deliver(api: Api, run: Run, options: OutputOptions, delivery: Delivery): Promise<void> {
  const { project } = run;
  const { out } = api.layout;
  const formatted = await format([...(delivery.files ?? []), ...printApi(api)], out, run);
  const source = formatted.find(
    ({ path }) => !delivery.files && api.entities.some(({ entity }) => entity.path === path),
  );
  if (source)
    throw new Failure(`${project.show(source.path)} declares entities, and is never replaced. Choose another --out.`);
  const outputs = formatted.map((output) => ({ ...output, state: stateOf(output) }));
  const different = outputs.filter(({ state }) => state === 'different');
  const kept = different.filter(({ shared }) => shared && delivery.addsToApi);
  const inTheWay = options.force ? [] : different.filter((output) => !kept.includes(output));
  const written = outputs.filter((output) => output.state !== 'same' && !kept.includes(output));

  if (options.dryRun) {
    for (const { path, state } of written)
      run.print(`${state === 'new' ? 'create ' : 'replace'} ${project.show(path)}`);
  }
  if (inTheWay.length > 0) {
    const some = inTheWay.slice(0, 10).map(({ path }) => `\n  ${project.show(path)}`);
    const more = inTheWay.length > 10 ? `\n  and ${inTheWay.length - 10} more` : '';
    throw new Failure(
      `Nothing was written, since these files exist. Add --force to replace them, or choose another --out.${some.join('')}${more}`,
    );
  }
  if (!options.dryRun) writeAll(written);

  const keptPaths = kept.map(({ path }) => path);
  if (kept.length > 0) run.skip(someNames(keptPaths.map((path) => project.show(path))), 'an earlier run wrote it');
  const same = outputs.length - written.length - kept.length;
  run.print(
    `${options.dryRun ? 'Would write' : 'Wrote'} ${count(written.length, 'file')} in ${project.show(out)}, for ` +
      `${count(api.resources.length, 'resource')}.${same > 0 ? ` Up to date: ${count(same, 'file')}.` : ''}`,
  );
  run.notes.push('A signed-in user reaches every row. Narrow that in the viewsets, with permissions or getQueryset().');
  section(run, 'Skipped', run.skipped);
  section(run, 'Check', run.notes);
  const steps = options.dryRun
    ? ['Run it again without --dry-run.']
    : nextSteps(api, project, keptPaths, delivery.steps ?? []);
  section(
    run,
    'Next',
    steps.map((step, index) => `${index + 1}. ${step}`),
  );
}
