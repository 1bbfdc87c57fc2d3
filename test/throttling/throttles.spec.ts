import fc from 'fast-check';
import { MemoryThrottleStore, path, ScopedRateThrottle } from 'nestjs-drf';
import { startApp } from '../support/app.js';
import { OkView, passing, startThrottledApp } from './throttled-app.js';

class SteppedStore extends MemoryThrottleStore {
  seconds = 0;
  now() {
    return this.seconds * 1000;
  }
}

describe('throttles', () => {
  const store = new SteppedStore();
  let server;
  const get = (route, headers = {}) => server.http.get(`/${route}/`).set(headers);

  beforeAll(async () => (server = await startThrottledApp({ throttleStore: store })));
  afterAll(() => server.close());
  beforeEach(() => {
    store.clear();
    store.seconds = 0;
  });

  it('lets exactly 5 of 50 parallel requests pass, whatever X-Forwarded-For claims', async () => {
    expect(await passing(50, (index) => get('anon', { 'X-Forwarded-For': `10.0.0.${index}` }))).toBe(5);
    expect(await passing(8, () => get('anon', { Authorization: '1' }))).toBe(8);
  });

  it('counts each user apart, and apart from an address that looks like the key', async () => {
    for (const headers of [{ Authorization: '1' }, { Authorization: '127.0.0.1' }, {}]) {
      expect(await passing(7, () => get('user', headers))).toBe(5);
    }
  });

  it('slides the window, does not count refusals, and says when to retry', async () => {
    await passing(2, () => get('anon'));
    store.seconds = 40;
    await passing(9, () => get('anon'));
    store.seconds = 47.5;
    const { status, headers, body } = await get('anon');
    expect([status, headers['retry-after']]).toEqual([429, '13']);
    expect(body).toEqual({ detail: 'Request was throttled. Expected available in 13 seconds.' });
    store.seconds = 60;
    expect(await passing(5, () => get('anon'))).toBe(2);
  });

  it('applies several rates at once, and reports the longest wait', async () => {
    expect(await passing(5, () => get('both'))).toBe(5);
    store.seconds = 100;
    expect(await passing(2, () => get('both'))).toBe(1);
    expect((await get('both')).headers['retry-after']).toBe('86300');
  });

  it('shares a scope between views, and leaves the others alone', async () => {
    expect(await passing(4, (index) => get(index % 2 ? 'upload' : 'import'))).toBe(1);
    expect(await passing(8, (index) => get(index % 2 ? 'free' : 'unscoped'))).toBe(8);
  });

  it('counts by the forwarded address behind a trusted proxy', async () => {
    const proxied = await startThrottledApp({ trustedProxies: ['loopback'] });
    const send = (index) => proxied.http.get('/anon/').set('X-Forwarded-For', `10.9.9.${index}, 192.0.2.${index % 2}`);
    expect(await passing(20, send).finally(proxied.close)).toBe(10);
  });

  it.each([
    [{}, "ScopedRateThrottle on OkView has no rate. Add { uploads: '100/day' }"],
    [{ uploads: '5/month' }, "'5/month' is not a throttle rate"],
  ])('does not start with the rates %j', async (defaultThrottleRates, message) => {
    const controllers = [path('a', OkView.asView({ throttleClasses: [ScopedRateThrottle], throttleScope: 'uploads' }))];
    await expect(startApp({ controllers, settings: { defaultThrottleRates } })).rejects.toThrow(message);
  });
});

describe('MemoryThrottleStore', () => {
  it('agrees with a plain list of the times that passed', () => {
    const agrees = (requests, gaps) => {
      const store = new SteppedStore();
      const passed = [];
      for (const gap of gaps) {
        store.seconds += gap;
        const recent = passed.filter((time) => time > store.seconds - 10);
        const wait = recent.length < requests ? 0 : (recent[0] ?? store.seconds) + 10 - store.seconds;
        expect(store.consume('key', { requests, seconds: 10 })).toBe(wait);
        if (wait === 0) passed.push(store.seconds);
      }
    };
    fc.assert(fc.property(fc.nat(5), fc.array(fc.nat(6), { maxLength: 60, size: 'max' }), agrees), { seed: 7 });
  });

  it('is bounded, and still remembers a client that keeps asking', () => {
    const store = new MemoryThrottleStore({ maxKeys: 100 });
    const rate = { requests: 1, seconds: 3600 };
    let passed = 0;
    for (let index = 0; index < 5000; index++) {
      store.consume(`visitor ${index}`, rate);
      if (index % 20 === 0 && store.consume('regular', rate) === 0) passed++;
    }
    expect(passed).toBe(1);
    expect(store.size).toBeLessThanOrEqual(100);
  });
});
