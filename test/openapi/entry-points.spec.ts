import { jest } from '@jest/globals';

const loaded = [];

for (const name of ['@nestjs/swagger', 'supertest']) {
  jest.unstable_mockModule(name, () => {
    loaded.push(name);
    return { default: {}, SwaggerModule: {}, getSchemaPath: {} };
  });
}

test('an optional peer is loaded only by its own entry point', async () => {
  await import('nestjs-drf');
  expect(loaded).toEqual([]);
  await import('nestjs-drf/testing');
  expect(loaded).toEqual(['supertest']);
  await import('nestjs-drf/openapi');
  expect(loaded).toEqual(['supertest', '@nestjs/swagger']);
});
