import { jest } from '@jest/globals';

const loaded = [];

for (const name of ['@nestjs/swagger', 'supertest', 'pofile']) {
  jest.unstable_mockModule(name, () => {
    loaded.push(name);
    return { default: {}, SwaggerModule: {}, getSchemaPath: {} };
  });
}

jest.unstable_mockModule('jose', () => {
  loaded.push('jose');
  return { createRemoteJWKSet: {}, errors: {}, jwtVerify: {}, SignJWT: {} };
});

test('an optional peer is loaded only by its own entry point', async () => {
  await import('nestjs-drf');
  expect(loaded).toEqual([]);
  await import('nestjs-drf/testing');
  expect(loaded).toEqual(['supertest']);
  await import('nestjs-drf/openapi');
  expect(loaded).toEqual(['supertest', '@nestjs/swagger']);
  await import('nestjs-drf/jwt');
  await import('nestjs-drf/gettext');
  expect(loaded.slice(2)).toEqual(['jose', 'pofile']);
});
