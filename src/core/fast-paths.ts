/** The shortcuts that give the same answers as a plainer path. docs/architecture.md describes each. */
const NAMES = [
  // Serializers
  'plainRows',
  'deferredKeyChecks',
  'compiledPrinter',
  'sharedFields',
  'sharedNestedFields',
  'decimalInputAsIs',
  'errorsWithoutStack',
  'batchedLookups',
  'batchedSaves',
  'saveWithoutTransaction',

  // Queries
  'cachedStatements',
  'preparedStatements',
  'preparedSqliteStatements',
  'inlinedRelations',
  'inlinedCount',
  'keysetRanges',
  'datetimeText',
  'datetimeDigits',
  'fixedUtcZone',
  'decimalToFixed',
  'returningRows',
  'singleStatementWrites',
  'emptyNewLinks',

  // HTTP
  'expressHashTables',
  'nativeJson',
  'sentFiltersOnly',
] as const;

const off = process.env.NESTJS_DRF_FAST_PATHS_OFF?.split(',') ?? [];

/** Whether each is on. The tests and the benchmark turn some off by name, or all of them with `all`. */
export const fastPaths = Object.fromEntries(
  NAMES.map((name) => [name, !off.includes(name) && !off.includes('all')]),
) as Readonly<Record<(typeof NAMES)[number], boolean>>;
