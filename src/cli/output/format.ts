import type { SourceFile } from '../code/source-file.js';
import { messageOf } from '../failure.js';
import type { Run } from '../run.js';

export interface Output {
  path: string;
  text: string;
  shared: boolean;
}

interface Prettier {
  resolveConfig(path: string): Promise<object | null>;
  format(text: string, options: object): Promise<string> | string;
}

/** The files' texts, in the app's own style if it has Prettier and settings for it. */
export async function format(files: readonly SourceFile[], out: string, run: Run): Promise<Output[]> {
  const suffix = run.project.importSuffix(out);
  const outputs = files.map((file) => ({ path: file.path, text: file.text(suffix), shared: file.shared }));
  if (!run.project.has('prettier')) return outputs;
  try {
    const prettier = run.project.load<Prettier>('prettier', 'Formatting');
    const options = await prettier.resolveConfig((outputs.at(-1) as Output).path);
    if (!options) return outputs;
    run.progress(`Formatting ${outputs.length} files`);
    const formatted = [];
    for (const output of outputs) {
      formatted.push({ ...output, text: await prettier.format(output.text, { ...options, parser: 'typescript' }) });
    }
    return formatted;
  } catch (error) {
    run.notes.push(`The app's Prettier failed, so the files are not in its style: ${messageOf(error)}`);
    return outputs;
  }
}
