const swc = {
  jsc: {
    target: 'es2022',
    parser: { syntax: 'typescript', decorators: true },
    transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: true },
    keepClassNames: true,
  },
};

export default {
  testRegex: '/(test|sample-app)/.*\\.(e2e-)?spec\\.ts$',
  modulePathIgnorePatterns: ['<rootDir>/(dist|build|bench)/'],
  // These need a server or a browser, and have a command of their own.
  testPathIgnorePatterns: ['/node_modules/', '<rootDir>/test/(services|browser|package)/'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['@swc/jest', swc] },
  moduleNameMapper: {
    // Fastify's plugins require() newer versions of these two, which are ESM only. Jest on Node 20 cannot do that.
    '^cookie$': '<rootDir>/node_modules/cookie',
    '^path-to-regexp$': '<rootDir>/node_modules/path-to-regexp',
    '^nestjs-drf$': '<rootDir>/src/index.ts',
    '^nestjs-drf/(.*)$': '<rootDir>/src/$1/index.ts',
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  globalSetup: '<rootDir>/scripts/embed.js',
  setupFiles: ['reflect-metadata'],
  testTimeout: 60_000,
  workerIdleMemoryLimit: '1GB',
};
