import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root, tsc } from '../../scripts/run.js';
import { progress } from './report.js';

const node = (script) => () => [process.execPath, script];
const python = process.env.DRF_PYTHON ?? join(root, '.cache/drf/bin/python');

function prepareCrud() {
  const cwd = join(root, 'bench/crud');
  if (!existsSync(join(cwd, 'node_modules')))
    execFileSync('npm', ['ci'], { cwd, stdio: ['ignore', 'ignore', 'inherit'] });
  if (!tsc('-p', cwd)) throw new Error('bench/crud did not compile');
  return true;
}

function findDrf() {
  const { status, stdout } = spawnSync(python, [
    '-c',
    'import gunicorn, psycopg, rest_framework as r; print(r.VERSION)',
  ]);
  if (status === 0) progress(`DRF is version ${String(stdout).trim()}`);
  else {
    progress('DRF is not installed, and is left out. To add it:');
    progress(
      '  micromamba create -y -p "$PWD/.cache/drf" -c conda-forge python=3.13 djangorestframework gunicorn psycopg',
    );
  }
  return status === 0;
}

const ours = { command: node('build/bench/nestjs-drf.js'), hasRowScopes: true };
const limit = { command: node('build/bench/limit.js') };
const fastify = { PLATFORM: 'fastify' };

/** `publisherKey` is the name under which a contender takes a new book's publisher. `prepare` says if it can run. */
export const CONTENDERS = {
  'nestjs-drf': ours,
  'nestjs-drf on Fastify': { ...ours, env: fastify },
  limit,
  'limit on Fastify': { ...limit, env: fastify },
  sql: { command: node('build/bench/sql.js') },
  repository: { command: node('build/bench/repository.js'), publisherKey: 'publisher_id' },
  crud: { command: node('bench/crud/dist/crud/main.js'), publisherKey: 'publisher_id', prepare: prepareCrud },
  drf: {
    // Threads let the one process keep connections alive, and work while it waits for the database.
    command: (port) => [
      python,
      '-m',
      'gunicorn',
      '--chdir=bench/drf',
      '--threads=4',
      '--log-level=error',
      `--bind=127.0.0.1:${port}`,
      'app',
    ],
    prepare: findDrf,
  },
};
