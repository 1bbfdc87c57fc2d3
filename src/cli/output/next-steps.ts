import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Export, SourceFile } from '../code/source-file.js';
import type { Project } from '../project.js';
import type { Api } from '../resources/api.js';
import { textAt } from '../resources/earlier-api.js';
import { registration } from '../resources/print-module.js';

function installs(project: Project): string[] {
  const missing = (command: string, ...names: string[]) => {
    const absent = names.filter((name) => !project.has(name));
    return absent.length > 0 ? [`Run: ${command} ${absent.join(' ')}`] : [];
  };
  return [
    ...missing('npm install', '@nestjs/typeorm'),
    ...missing('npm install --save-dev', '@nestjs/testing', 'supertest', '@types/supertest'),
  ];
}

/** The lines that the shared files of an earlier run lack. */
function additions({ layout, resources, entities }: Api, project: Project): string[] {
  const step = (name: 'api.module' | 'entities', what: string, classes: readonly Export[], lines: string[] = []) => {
    if (classes.length === 0) return [];
    const file = new SourceFile(layout.file(name));
    for (const each of classes) file.useClass(each);
    const code = file.add(...lines).text(project.importSuffix(layout.out));
    return `Add ${what} to ${project.show(file.path)}:${code.replace(/^(.+)\n*/gm, '\n       $1')}`;
  };
  const lacks = (name: 'api.module' | 'entities', { local }: Export) =>
    !textAt(layout.file(name))
      .split(/[^\p{ID_Continue}$]+/u)
      .includes(local);
  const unlisted = entities.map(({ entity }) => entity).filter((entity) => lacks('entities', entity));
  const unrouted = resources.filter(({ viewSet }) => lacks('api.module', viewSet));
  return [
    step('entities', unlisted.map(({ local }) => local).join(', '), unlisted),
    step(
      'api.module',
      'these lines',
      unrouted.map(({ viewSet }) => viewSet),
      unrouted.map(registration),
    ),
  ].flat();
}

function wiring(api: Api, project: Project, kept: readonly string[]): string | string[] {
  const { layout, ownsDatabase } = api;
  const show = (name: Parameters<typeof layout.file>[0]) => project.show(layout.file(name));
  if (kept.includes(layout.file('api.module'))) {
    const steps = additions(api, project);
    return steps.length > 0 ? steps : `Check that your root module imports ApiModule, from ${show('api.module')}.`;
  }
  if (!ownsDatabase) {
    return `Add ApiModule, from ${show('api.module')}, to your root module's imports, beside TypeOrmModule.forRoot() and DrfModule.forRoot().`;
  }
  return (
    "Add these to your root module's imports:\n" +
    '       TypeOrmModule.forRoot(database), DrfModule.forRoot(settings), ApiModule\n' +
    `     They come from ${show('settings')} and ${show('api.module')}.`
  );
}

/** The Nest CLI's jest looks for end-to-end specs only in test/. */
function testCommand({ layout }: Api, project: Project): string {
  const out = project.show(layout.out);
  if (existsSync(join(project.cwd, 'test/jest-e2e.json'))) return `npm run test:e2e -- --rootDir ${out}`;
  return project.has('vitest') ? 'npm run test:e2e' : `have jest run ${out}/*/*.e2e-spec.ts`;
}

export function nextSteps(api: Api, project: Project, kept: readonly string[], first: readonly string[]): string[] {
  const signIn = api.hasTokens
    ? "Start the app, and open /api/ with one of Django's tokens: Authorization: Token <key>"
    : 'Every route under /api/ needs a signed-in user: see node_modules/nestjs-drf/docs/authentication.md';
  return [
    ...installs(project),
    ...first,
    wiring(api, project, kept),
    `Test it: ${testCommand(api, project)}`,
    signIn,
  ].flat();
}
