// Compares the built package's public API with the reports in api/. With --update, rewrites them.
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './run.js';

const ENTRY_POINTS = {
  'nestjs-drf': '',
  extensions: 'extensions',
  gettext: 'gettext',
  jwt: 'jwt',
  openapi: 'openapi',
  testing: 'testing',
};
const update = process.argv.includes('--update');
const silent = { default: { logLevel: 'none' } };

/** The main report also has the types of nestjs-drf/inferred, so it shows as not exported only what users cannot name. */
function joinedEntry() {
  const entry = join(root, 'build/api/entry.d.ts');
  mkdirSync(join(root, 'build/api'), { recursive: true });
  writeFileSync(entry, ['index', 'inferred'].map((name) => `export * from '../../dist/esm/${name}.js';\n`).join(''));
  return entry;
}

function matches(name, folder) {
  const entry = folder ? join(root, 'dist/esm', folder, 'index.d.ts') : joinedEntry();
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { target: 'ES2022', module: 'NodeNext', strict: true, skipLibCheck: true, types: ['node'] },
          files: [entry],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: join(root, 'api'),
        reportTempFolder: join(root, 'build/api'),
        // A type that a public signature mentions is part of the promise, exported or not.
        includeForgottenExports: folder === '',
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: silent,
        tsdocMessageReporting: silent,
      },
    },
  });
  return Extractor.invoke(config, { localBuild: update, printApiReportDiff: !update }).succeeded;
}

const results = Object.entries(ENTRY_POINTS).map(([name, folder]) => matches(name, folder));
if (results.includes(false)) {
  console.error('The public API differs from api/. If that is meant, and breaks nobody, run `npm run api:update`.');
  process.exit(1);
}
