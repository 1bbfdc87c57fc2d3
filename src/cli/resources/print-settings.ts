import { SourceFile } from '../code/source-file.js';
import { Code, comment, line } from '../code/syntax.js';
import type { Api } from './api.js';

/** Specs that write call another name, so that they can never run on a helper that was written for a real database. */
export const STARTERS = { real: 'startApp', scratch: 'startEmptyApp' };

export const starterOf = ({ scratch }: Api) => (scratch ? STARTERS.scratch : STARTERS.real);

function addDatabase(file: SourceFile, { layout, database }: Api, declaration: string): void {
  file.use('@nestjs/typeorm', 'type TypeOrmModuleOptions').use(layout.file('entities'), 'entities');
  const options = { ...database, entities: new Code('entities') };
  const text = line('', `${declaration} database: TypeOrmModuleOptions = `, options, ';');
  file.add(text.replace('entities: entities', 'entities'));
}

/** The options for the two `forRoot()` calls of the app's root module. */
export function printSettings(api: Api): SourceFile {
  const { layout, django } = api;
  const file = new SourceFile(layout.file('settings'), true).use('nestjs-drf', 'type DrfSettings', 'IsAuthenticated');
  addDatabase(file, api, 'export const');
  file.add('', 'export const settings: DrfSettings = {', '  strictChecks: true,');
  file.add('  defaultPermissionClasses: [IsAuthenticated],');
  if (api.hasTokens)
    file.use(layout.file('policies'), 'authenticators').add('  defaultAuthenticationClasses: authenticators,');
  if (django?.user) file.add(`  userModel: ${file.useClass(django.user)},`);
  if (django?.usernameField) file.add(line('  ', 'usernameField: ', django.usernameField, ','));
  if (django) {
    file.add("  fieldNaming: 'snake_case',", '  // Django follows on_delete in the app, and not in the database.');
    file.add('  emulateOnDelete: true,');
  }
  return file.add('};');
}

/** What the specs share: an app to send requests to. */
export function printSpecHelper(api: Api): SourceFile {
  const { layout, ownsDatabase, scratch } = api;
  const file = new SourceFile(layout.file('app-for-spec'), true)
    .use('@nestjs/common', 'type INestApplication')
    .use('@nestjs/testing', 'Test')
    .use('@nestjs/typeorm', 'TypeOrmModule')
    .use('nestjs-drf', 'DrfModule', 'type DrfUser')
    .use('nestjs-drf/testing', 'APIClient')
    .use(layout.file('api.module'), 'ApiModule');
  if (ownsDatabase) {
    file.use(layout.file('settings'), 'database', 'settings');
  } else {
    if (!scratch) file.add(...comment("Add your app's other options, such as its namingStrategy."));
    addDatabase(file, api, 'const');
    file.add('');
  }
  return file.add(
    scratch
      ? '/** Starts the API on an empty database in memory, which the specs write to. */'
      : '/** Starts the API on the real database, so the specs must change no row. */',
    `export async function ${starterOf(api)}(): Promise<INestApplication> {`,
    '  const module = await Test.createTestingModule({',
    '    imports: [',
    '      TypeOrmModule.forRoot({ ...database, retryAttempts: 0 }),',
    `      DrfModule.forRoot(${ownsDatabase ? 'settings' : '{ strictChecks: true }'}),`,
    '      ApiModule,',
    '    ],',
    '  }).compile();',
    '  return module.createNestApplication().init();',
    '}',
    '',
    'export function signedIn(app: INestApplication, isStaff = false): APIClient {',
    '  const user = { isActive: true, isStaff } as unknown as DrfUser;',
    '  return new APIClient(app).forceAuthenticate(user);',
    '}',
    '',
    '/** The parts of a key, as a URL spells them. */',
    'export function inUrl(...parts: unknown[]): string {',
    '  const texts = parts.map(String);',
    "  const escape = (s: string) => s.replace(/~/g, '~7E').replace(/,/g, '~2C');",
    "  const key = texts.length > 1 ? texts.map(escape).join(',') : texts[0];",
    "  return encodeURIComponent(key ?? '').replace(/\\./g, '%2E');",
    '}',
  );
}
