import { Controller, Injectable } from '@nestjs/common';
import { APIView, BasePermission, not, PageNumberPagination, SimpleRateThrottle } from 'nestjs-drf';
import { startApp } from '../support/app.js';

let running;
afterEach(() => running?.close());

async function serve(properties, providers = []) {
  @Controller('things')
  class ThingsView extends APIView {
    async get(request) {
      if (!properties.pages) return { ok: true };
      const paginator = this.runtime.ownPolicy(properties.pages);
      return paginator.getPaginatedResponse(await paginator.paginateQueryset([1, 2, 3, 4, 5], request));
    }

    override handleException(error) {
      return error.name === 'ImproperlyConfigured' ? { fault: error.message } : super.handleException(error);
    }
  }
  Object.assign(ThingsView.prototype, properties);
  running = await startApp({ controllers: [ThingsView], providers });
  return running.http;
}

/** Lets nobody go on until so many have come, so that their requests overlap. */
function meetingOf(count) {
  const waiting = [];
  return () => new Promise((resolve) => waiting.push(resolve) >= count && waiting.forEach((go) => go()));
}

describe('a shared policy with #private members', () => {
  class HasKey extends BasePermission {
    readonly #key;

    constructor(key) {
      super();
      this.#key = key;
    }

    override hasPermission(request) {
      return this.#fits(request.queryParams.get('key'));
    }

    #fits(key) {
      return key === this.#key;
    }
  }

  it('works as an instance, as a subclass and inside an operator', async () => {
    class Logged extends HasKey {
      override hasPermission(request) {
        return super.hasPermission(request);
      }
    }
    const http = await serve({ permissionClasses: [new Logged('a'), not(new HasKey('b'))] });
    await http.get('/things/?key=a').expect(200);
    await http.get('/things/?key=b').expect(403);
  });

  it('works as a provider, and keeps what overlapping requests set on this apart', async () => {
    @Injectable()
    class Refuses extends BasePermission {
      #meet;
      visits = 0;

      onModuleInit() {
        this.#meet = meetingOf(2);
      }

      override async hasPermission(request) {
        this.visits++;
        this.message = request.queryParams.get('name');
        await this.#meet();
        this.message += ` ${this.visits}`;
        return false;
      }
    }
    const http = await serve({ permissionClasses: [Refuses], authenticationClasses: [] }, [Refuses]);
    const answers = await Promise.all(['a', 'b'].map((name) => http.get(`/things/?name=${name}`).expect(403)));
    expect(answers.map(({ body }) => body.detail)).toEqual(['a 1', 'b 1']);
    expect({ ...running.app.get(Refuses) }).toEqual({ visits: 0 });
  });

  it('works as a throttle', async () => {
    class Once extends SimpleRateThrottle {
      #rate = '1/min';
      #bucket = 'all';

      get rate() {
        return this.#rate;
      }

      getCacheKey() {
        return this.#bucket;
      }
    }
    const http = await serve({ throttleClasses: [new Once()] });
    await http.get('/things/').expect(200);
    await http.get('/things/').expect(429).expect('Retry-After', /^\d+$/);
  });

  it('works as a paginator', async () => {
    class Pages extends PageNumberPagination {
      #meet = meetingOf(2);
      #label = 'page';
      override pageSize = 2;

      override async paginateQueryset(rows, request) {
        const page = await super.paginateQueryset(rows, request);
        await this.#meet();
        return page;
      }

      override getPaginatedResponse(data) {
        return { [this.#label]: this.pageNumber, more: this.getNextLink() !== null, data };
      }
    }
    const http = await serve({ pages: new Pages() });
    const answers = await Promise.all([2, 3].map((page) => http.get(`/things/?page=${page}`)));
    expect(answers.map(({ body }) => body)).toEqual([
      { page: 2, more: true, data: [3, 4] },
      { page: 3, more: false, data: [5] },
    ]);
  });

  class Remembers extends BasePermission {
    #user;

    override hasPermission(request) {
      this.#user = request.user;
      return !this.#user;
    }
  }

  it.each([
    [new Remembers(), /Remembers has a method that assigns to a #private field.*Use TypeScript's 'private'/],
    [Object.freeze(new HasKey('a')), /HasKey has #private members and is frozen/],
  ])('is refused where requests would share their state', async (permission, fault) => {
    await expect(serve({ permissionClasses: [permission] })).rejects.toThrow(fault);
  });

  it('may assign to them if it is given as a class', async () => {
    await (await serve({ permissionClasses: [Remembers] })).get('/things/').expect(200, { ok: true });
  });
});
