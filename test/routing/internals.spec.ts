import { Controller } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { APIView, DrfModule, ImproperlyConfigured } from 'nestjs-drf';
import { addEnhancer, ARGUMENT, NEST } from '../../src/routing/nest/nest-internals.js';

@Controller('things')
class ThingsView extends APIView {
  get() {
    return {};
  }
}

const undo = [];
afterEach(() => undo.splice(0).forEach((step) => step()));

/** Plays a version of a library in which this member is different. */
function change(object, name, value) {
  const original = object[name];
  undo.push(() => (object[name] = original));
  object[name] = value;
}

async function expectRefusal(adapter, library, expected, setup = (_app) => {}) {
  const module = await Test.createTestingModule({
    imports: [DrfModule.forRoot()],
    controllers: [ThingsView],
  }).compile();
  const app = module.createNestApplication(adapter, { logger: false });
  setup(app);
  const error = await app.init().catch((thrown) => thrown);
  await app.close();
  expect(error).toBeInstanceOf(ImproperlyConfigured);
  expect(error.message).toContain(`this version of ${library}. It expects that ${expected}`);
  expect(error.message).toContain('or upgrade nestjs-drf');
}

describe('start-up names the library whose internals have changed', () => {
  it("checks Nest's metadata keys", async () => {
    change(NEST, 'host', 'renamed');
    await expectRefusal(new ExpressAdapter(), '@nestjs/common', "its decorators use the metadata key 'renamed'");
  });

  it("checks the numbers of Nest's parameters", async () => {
    change(ARGUMENT, 'body', 99);
    await expectRefusal(new ExpressAdapter(), '@nestjs/common', 'a body parameter has the number 99');
  });

  it("checks the adapter's methods", async () => {
    const adapter = Object.assign(new ExpressAdapter(), { reply: undefined });
    await expectRefusal(adapter, '@nestjs/core', 'the HTTP adapter has reply()');
  });

  it('checks that routes pass through the adapter', async () => {
    await expectRefusal(new ExpressAdapter(), '@nestjs/core', 'routes reach', (app) => (app.registerRouter = () => {}));
  });

  it("checks a module's enhancers", async () => {
    await expect(addEnhancer({}, {}, ThingsView, 'guard')).rejects.toThrow('a module has injectables');
  });

  it('checks how Express gets its parsers', async () => {
    change(ExpressAdapter.prototype, 'useBodyParser', () => {});
    await expectRefusal(new ExpressAdapter(), '@nestjs/platform-express', "the adapter's useBodyParser()");
  });

  it("checks Fastify's instance", async () => {
    const adapter = new FastifyAdapter();
    adapter.getInstance().addConstraintStrategy = undefined;
    await expectRefusal(adapter, 'Fastify', 'its instance has');
  });

  it("checks that Fastify gets a route's options", async () => {
    const adapter = new FastifyAdapter();
    adapter.options = (url, handler) => adapter.getInstance().route({ method: 'OPTIONS', url, handler });
    await expectRefusal(adapter, '@nestjs/platform-fastify', "the adapter reads a route's constraints");
  });
});
