// Bundles the compiled shop with its dependencies:  bundle.mjs webpack|esbuild plain|minified FOLDER
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import esbuild from 'esbuild';
import webpack from 'webpack';

const [bundler, style, folder] = process.argv.slice(2);
const entry = resolve('dist/shop/main.js');
const minify = style === 'minified';
const esm = JSON.parse(readFileSync('package.json', 'utf8')).type === 'module';

/** The native driver, the files of Swagger's pages, and what Nest and TypeORM load only on demand. */
const external = [
  'better-sqlite3',
  'swagger-ui-dist',
  '@nestjs/microservices',
  '@nestjs/websockets',
  '@fastify/static',
  'class-transformer/storage',
  'expo-sqlite',
  'react-native-sqlite-storage',
];

// Nest 12's PartialType() loads these through createRequire(), which esbuild does not follow.
if (esm && bundler === 'esbuild') external.push('class-validator', 'class-transformer');

const BUNDLERS = {
  esbuild: () =>
    esbuild.build({
      entryPoints: [entry],
      outfile: join(folder, 'main.js'),
      bundle: true,
      platform: 'node',
      minify,
      external,
      logLevel: 'error',
      ...(esm && {
        format: 'esm',
        banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
      }),
    }),

  async webpack() {
    const isExternal = (request) => external.some((name) => request === name || request.startsWith(`${name}/`));
    const stats = await promisify(webpack)({
      entry,
      output: { path: folder, filename: 'main.js', module: esm },
      experiments: { outputModule: esm },
      target: 'node20',
      mode: minify ? 'production' : 'none',
      externals: ({ request }, done) => done(null, isExternal(request) ? `node-commonjs ${request}` : undefined),
    });
    if (stats.hasErrors()) throw new Error(stats.toString('errors-only'));
  },
};

await BUNDLERS[bundler]();
