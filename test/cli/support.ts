import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Logger } from '@nestjs/common';
import { root } from '../../scripts/run.js';
import { runProgram } from '../../src/cli/program.js';
import { Project } from '../../src/cli/project.js';

// Prettier imports its parsers in a way that jest does not allow. The package suite has an app with it.
const { has } = Project.prototype;
Project.prototype.has = function (name) {
  return name !== 'prettier' && has.call(this, name);
};

/** An app's folder inside the checkout, where packages resolve and jest can import what the program writes. */
export function makeProject(files = {}, parent = join(root, '.cache')) {
  mkdirSync(parent, { recursive: true });
  const cwd = mkdtempSync(join(parent, 'cli-'));
  const write = (path, text) => {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  };
  for (const [path, text] of Object.entries({ 'package.json': '{ "type": "module" }', ...files })) write(path, text);
  const list = (folder = 'src/api') =>
    readdirSync(join(cwd, folder), { recursive: true })
      .filter((path) => statSync(join(cwd, folder, path)).isFile())
      .sort();
  const read = (path) => readFileSync(join(cwd, path), 'utf8');
  return {
    cwd,
    env: {},
    write,
    read,
    list,
    texts: (folder = 'src/api') => Object.fromEntries(list(folder).map((path) => [path, read(join(folder, path))])),
    load: (path) => import(join(cwd, 'src/api', path)),
    remove: () => rmSync(cwd, { recursive: true, force: true }),

    async run(...args) {
      const result = { out: '', err: '' };
      const [out, err] = ['out', 'err'].map((name) => (text) => (result[name] += text));
      const status = await runProgram(args, { version: '1.2.3', cwd, env: this.env, out, err });
      return { status, ...result };
    },

    /** Runs the program, which must succeed. Gives its summary. */
    async succeed(...args) {
      const { status, out, err } = await this.run(...args);
      if (status !== 0) throw new Error(err);
      return out;
    },

    /** Adds the written specs to the calling file's tests. */
    async addSpecs() {
      for (const path of list().filter((name) => name.endsWith('.e2e-spec.ts'))) await this.load(path);
    },

    /** Starts the written API as its specs do, and notes every warning of its start. */
    async start() {
      const { startEmptyApp, startApp = startEmptyApp, signedIn } = await this.load('app-for-spec.ts');
      const warnings = [];
      const { warn } = Logger.prototype;
      Logger.prototype.warn = (message) => warnings.push(message);
      const app = await startApp().finally(() => (Logger.prototype.warn = warn));
      return { app, warnings, client: signedIn(app) };
    },
  };
}

export async function schemaChanges(dataSource) {
  const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
  return upQueries.map(({ query }) => query);
}
