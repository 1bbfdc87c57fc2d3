import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import supertest from 'supertest';
import { root } from '../../scripts/run.js';
import { examplesOf } from '../docs/examples.js';

export const workspace = mkdtempSync(join(tmpdir(), 'nestjs-drf-package-'));
const prebuilds = join(workspace, 'prebuilds');

export const versionOf = (name, folder = root) =>
  JSON.parse(readFileSync(join(folder, 'node_modules', name, 'package.json'), 'utf8')).version;

/** Runs a program as a user would, without what `npm run` and jest put in the environment. Gives its output. */
export function run(cwd, program, ...args) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_package|npm_lifecycle|JEST|NODE_ENV)/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), npm_config_better_sqlite3_local_prebuilds: prebuilds };
  return new Promise((resolve, reject) => {
    execFile(program, args, { cwd, env, maxBuffer: 1 << 26 }, (error, stdout, stderr) =>
      error ? reject(new Error(`${program} ${args.join(' ')}\n${stdout}\n${stderr}`)) : resolve({ stdout, stderr }),
    );
  });
}

/** Offers the checkout's SQLite binary to the apps' installs, which would otherwise each compile it where they cannot download one. */
export async function shareSqliteBinary() {
  mkdirSync(prebuilds);
  const name = `better-sqlite3-v${versionOf('better-sqlite3')}-node-v${process.versions.modules}-${process.platform}-${process.arch}`;
  const built = join(root, 'node_modules/better-sqlite3');
  await run(built, 'tar', '-czf', join(prebuilds, `${name}.tar.gz`), 'build/Release/better_sqlite3.node');
}

export function write(folder, path, content) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), typeof content === 'string' ? content : JSON.stringify(content, null, 2));
}

/** Writes the examples of a page that name their file. Where the page replaces one, the app so far must build first. */
export async function writeExamples(folder, page) {
  const written = new Set();
  for (const { path, code } of examplesOf(join(root, page)).filter((example) => example.path)) {
    if (written.has(path)) await run(folder, 'npm', 'run', 'build');
    write(folder, path, code);
    written.add(path);
  }
}

export const install = (folder, ...packages) =>
  run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);

const swcOptions = (esm) => ({
  module: { type: esm ? 'es6' : 'commonjs' },
  jsc: {
    target: 'es2022',
    parser: { syntax: 'typescript', decorators: true },
    transform: { legacyDecorator: true, decoratorMetadata: true },
    keepClassNames: true,
  },
});

function manifest({ nest, typeorm, esm, swc, source, tutorial }) {
  const fromNest = (...names) => Object.fromEntries(names.map((name) => [`@nestjs/${name}`, `^${nest}`]));
  const ours = (...names) => Object.fromEntries(names.map((name) => [name, versionOf(name)]));
  return {
    name: 'bookshop',
    private: true,
    type: esm ? 'module' : 'commonjs',
    scripts: {
      build: swc ? 'swc src -d dist --strip-leading-paths' : 'tsc -p tsconfig.build.json',
      test: `node ${esm ? '--experimental-vm-modules' : ''} node_modules/jest/bin/jest.js -i`,
    },
    dependencies: {
      'nestjs-drf': source,
      typeorm,
      ...fromNest('common', 'core', 'platform-express', 'typeorm'),
      ...ours('better-sqlite3', 'class-transformer', 'class-validator', 'reflect-metadata', 'rxjs'),
    },
    devDependencies: {
      ...fromNest('testing'),
      ...(tutorial && ours('pg', 'mysql2', 'prettier')),
      ...ours('jest', '@jest/globals', 'supertest', '@types/jest', '@types/node', '@types/supertest'),
      ...(swc ? { ...ours('@swc/core', '@swc/jest'), '@swc/cli': '^0.7' } : { 'ts-jest': '^29.4' }),
      ...(!swc && { typescript: nest === 11 ? '^5.9' : versionOf('typescript') }),
    },
    allowScripts: { 'better-sqlite3': true, '@swc/core': true },
    jest: {
      testRegex: '\\.e2e-spec\\.ts$',
      transform: { '\\.ts$': swc ? '@swc/jest' : ['ts-jest', { useESM: esm }] },
      moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
      testTimeout: 60_000,
      ...(esm && { extensionsToTreatAsEsm: ['.ts'] }),
    },
  };
}

/** Makes and installs an app whose sources are the README's example. Gives its folder. */
export async function makeApp(options) {
  const folder = mkdtempSync(join(workspace, 'app-'));
  cpSync(join(root, 'test/package/app'), folder, { recursive: true });
  await writeExamples(folder, 'README.md');
  write(folder, 'package.json', manifest(options));
  if (options.swc) write(folder, '.swcrc', swcOptions(options.esm));
  await install(folder);
  return folder;
}

/** Adds the shop to an app that has `@nestjs/swagger`, and has the Nest CLI build it with the app's tsconfig. */
export async function buildShop(folder) {
  cpSync(join(root, 'test/package/shop'), join(folder, 'shop'), { recursive: true });
  await run(folder, 'npx', 'nest', 'build', '--path', 'shop/tsconfig.json');
}

/** Bundles the shop into a new folder, whose only packages are those that a bundle cannot hold. Gives that folder. */
export async function bundleShop(folder, bundler, style) {
  const target = mkdtempSync(join(workspace, 'bundle-'));
  await run(folder, process.execPath, 'shop/bundle.mjs', bundler, style, target);
  cpSync(join(folder, 'package.json'), join(target, 'package.json'));
  mkdirSync(join(target, 'node_modules'));
  const { type } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const decorators = type === 'module' && bundler === 'esbuild' ? ['class-validator', 'class-transformer'] : [];
  for (const name of ['better-sqlite3', 'swagger-ui-dist', ...decorators]) {
    symlinkSync(join(folder, 'node_modules', name), join(target, 'node_modules', name));
  }
  return target;
}

/** Starts a built app on a free port, gives `work` a supertest agent for it and its URL, and stops it. */
export async function whileServing(folder, work, main = 'dist/main.js', variables = {}) {
  const env = { ...process.env, ...variables, PORT: '0' };
  const child = spawn(process.execPath, [main], { cwd: folder, env, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  try {
    for await (const line of createInterface(child.stdout)) {
      const [url] = /http:\/\/\S+$/.exec(line) ?? [];
      if (url) return await work(supertest(url), url);
    }
    throw new Error('The app ended before it listened.');
  } finally {
    child.kill();
    await exited;
  }
}
