import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The folders of src/, top first. A folder imports from the rows below its own. */
const LAYERS = [
  ['cli'],
  ['openapi', 'testing', 'jwt', 'gettext'],
  ['module'],
  ['browsable'],
  ['extras'],
  ['extensions'],
  ['routing'],
  ['views'],
  ['metadata'],
  ['pagination'],
  ['filters', 'authentication', 'permissions', 'throttling', 'versioning', 'envelopes'],
  ['policy'],
  ['serializers'],
  ['orm'],
  ['http'],
  ['core'],
];

const typeorm = { regex: '^typeorm(/|$)', allowTypeImports: true, message: 'Only orm/ runs TypeORM code.' };
const typeormInternals = { regex: '^typeorm/', message: "Only orm/ knows TypeORM's metadata." };
const platforms = {
  regex: '^(express|fastify|@nestjs/platform-)',
  message: 'Only http/adapters/ knows Express from Fastify.',
};

/** The extras are written as another package would be. */
const beyondEntryPoints = {
  regex: `^(\\.\\./)+(?!extensions/index\\.js$)(${LAYERS.flat().join('|')})/`,
  message: 'extras/ imports only from base.js and extensions/index.js, which hold what users can import.',
};

function importRule(folder, row) {
  const above = LAYERS.slice(0, row + 1)
    .flat()
    .filter((other) => other !== folder);
  const direction = {
    regex: `^(nestjs-drf|(\\.\\./)+(${above.join('|')})/)`,
    message: `${folder}/ imports only from the folders below it: see docs/architecture.md.`,
  };
  const patterns = [direction, platforms, ...(['orm', 'cli'].includes(folder) ? [] : [typeorm, typeormInternals])];
  if (folder === 'extras') patterns.push(beyondEntryPoints);
  return {
    files: [`src/${folder}/**`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
  };
}

/** The folders of src/serializers/, top first. Types count too, so each step knows only the interfaces below it. */
const SERIALIZER_LAYERS = [
  ['model'],
  ['derive', 'save'],
  ['validators'],
  ['nested'],
  ['classes'],
  ['declare', 'validate', 'planner'],
  ['rules'],
  ['relations', 'standard'],
  ['fields'],
  ['show'],
  ['base'],
  ['support', 'registries', 'temporal', 'files'],
];

function serializerRule(folder, row) {
  const above = SERIALIZER_LAYERS.slice(0, row + 1).flat();
  const regex = `^\\.\\./((${above.join('|')})/|public\\.js)`;
  const message = `serializers/${folder}/ imports only from the folders below it: see docs/architecture.md.`;
  return {
    files: [`src/serializers/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
}

/** The parts of src/orm/, bottom first. A part imports only from the rows before its own, types included. */
const ORM_LAYERS = [
  ['types', 'lookup-types', 'expression-types', 'errors', 'settings', 'lookups', 'model-field', 'internals', 'values'],
  ['dialects'],
  ['description'],
  ['where', 'q', 'annotations', 'selection', 'query-state', 'conditions', 'path-uses', 'sight', 'connection'],
  ['patches', 'builder-state'],
  ['database', 'databases', 'listeners'],
  ['sql'],
  ['reads'],
  ['writes'],
  [
    'query-builders',
    'query-set-base',
    'query-set',
    'data-access',
    'shortcuts',
    'transactions',
    'query-log',
    'reached-rows',
    'model',
  ],
  ['scopes', 'tenants'],
];

function ormRule(parts, row) {
  const above = ORM_LAYERS.slice(row + 1).flat();
  const rule = (files, start) => {
    const patterns = [
      { regex: `^${start}(${above.join('|')})(/|\\.js$)`, message: 'See ORM_LAYERS in eslint.config.js.' },
    ];
    if (!parts.includes('dialects')) {
      patterns.push({ regex: 'dialects/(postgres|mysql|sqlite)/', message: 'Use the Dialect interface.' });
    }
    return { files, rules: { 'no-restricted-imports': ['error', { patterns }] } };
  };
  return [
    rule(
      parts.map((part) => `src/orm/${part}.ts`),
      '\\./',
    ),
    rule(
      parts.map((part) => `src/orm/${part}/**`),
      '(\\.\\./)+',
    ),
  ];
}

const databaseNames = {
  files: ['src/**/*.ts'],
  ignores: ['src/orm/dialects/**', 'src/cli/**'],
  rules: {
    'no-restricted-syntax': [
      'error',
      {
        selector: 'Literal[value=/^(postgres|mysql|mariadb|sqlite|better-sqlite3)$/]',
        message: 'Only orm/dialects/ knows the databases by name. Add to the Dialect interface.',
      },
    ],
  },
};

export default defineConfig(
  { ignores: ['**/dist/', '**/build/', 'coverage/', '**/.cache/', 'src/browsable/embedded.*'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.jest } },
    rules: {
      eqeqeq: ['error', 'smart'],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
    },
  },
  LAYERS.flatMap((folders, row) => folders.map((folder) => importRule(folder, row))),
  SERIALIZER_LAYERS.flatMap((folders, row) => folders.map((folder) => serializerRule(folder, row))),
  ORM_LAYERS.flatMap(ormRule),
  databaseNames,
);
