import { Command, CommanderError } from 'commander';
import type { InspectOptions } from './commands/inspectdb.js';
import { Failure } from './failure.js';
import { Project } from './project.js';
import { redactor } from './redact.js';
import { type OutputOptions, Run } from './run.js';

/** What the program knows of its process. */
export interface Shell {
  version: string;
  cwd: string;
  env: Record<string, string | undefined>;
  out(text: string): unknown;
  err(text: string): unknown;
}

const EXAMPLES = `
Examples:
  nestjs-drf inspectdb postgres://localhost/shop
  nestjs-drf inspectdb db.sqlite3 --tables 'shop_*' --read-only
  nestjs-drf generate src/books/book.entity.ts`;

const list = (value: string, earlier: string[] = []) => [...earlier, ...value.split(',').map((name) => name.trim())];

const withOutputOptions = (command: Command) =>
  command
    .option('-o, --out <folder>', 'where the files go', 'src/api')
    .option('--read-only', 'write viewsets that only list and retrieve')
    .option('--dry-run', 'list the files, and write none')
    .option('--force', 'replace files that exist');

/** The commands are imported when they run, so that the help needs none of the peers. */
function addCommands(program: Command, run: Run, shell: Shell): void {
  const inspectdb = program
    .command('inspectdb')
    .description('write entities and an API for the tables of a database, which is only read')
    .argument('[database]', 'postgres://…, mysql://… or a SQLite file (default: $DATABASE_URL)')
    .option('--tables <names>', 'only these tables, divided by commas; * stands for any text', list)
    .option('--exclude <names>', 'all but these tables', list)
    .option('--schema <name>', "a PostgreSQL schema other than the connection's own")
    .option('--no-cascade', "for Django's tables: refuse to delete a row that others refer to");
  withOutputOptions(inspectdb).action(async (given: string | undefined, options: InspectOptions) => {
    const database = given ?? shell.env.DATABASE_URL;
    if (!database) throw new Failure('Name a database, or set DATABASE_URL. See: nestjs-drf inspectdb --help');
    await (await import('./commands/inspectdb.js')).inspectdb(run, database, options);
  });

  const generate = program
    .command('generate')
    .description('write an API for entities that exist')
    .argument('<paths...>', 'files that export entities, or folders with *.entity.ts files');
  withOutputOptions(generate).action(async (paths: string[], options: OutputOptions) => {
    await (await import('./commands/generate.js')).generate(run, paths, options);
  });
}

function explain(error: unknown): string {
  if (error instanceof Failure) return error.message;
  const { code, message, stack } = error as NodeJS.ErrnoException;
  const peer = code === 'ERR_MODULE_NOT_FOUND' && /^Cannot find package '([^']+)'/.exec(message)?.[1];
  return peer ? `nestjs-drf needs the package ${peer}. Run: npm install ${peer}` : (stack ?? String(error));
}

/** Runs the program with these arguments, and gives its exit status. */
export async function runProgram(args: readonly string[], shell: Shell): Promise<number> {
  const redact = redactor([...args, shell.env.DATABASE_URL ?? '']);
  // A name from the database must not steer the terminal.
  const clean = (text: string) => redact(text).replace(/(?!\n)\p{Cc}/gu, ' ');
  const writeOut = (text: string) => void shell.out(clean(text));
  const writeErr = (text: string) => void shell.err(clean(text));
  const program = new Command('nestjs-drf')
    .description('Writes a tested REST API for a database, or for TypeORM entities.')
    .version(shell.version)
    .configureOutput({ writeOut, writeErr })
    .addHelpText('after', EXAMPLES)
    .showHelpAfterError('Add --help to see the options.')
    .exitOverride();
  const lines = (write: (text: string) => void) => (line: string) => write(`${line}\n`);
  addCommands(program, new Run(new Project(shell.cwd), lines(writeErr), lines(writeOut)), shell);
  try {
    await program.parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode;
    writeErr(`error: ${explain(error)}\n`);
    return 1;
  }
}
