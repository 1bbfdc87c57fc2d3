import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A way to a database on which a test can play a broken network. The server itself is left alone. */
export async function startProxy(cleanUp, url) {
  const target = new URL(url);
  const targetPort = Number(target.port || (target.protocol.startsWith('postgres') ? 5432 : 3306));
  const routes = new Set();
  let swallowing = false;
  let trap;

  const server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const route = { client, dead: swallowing, upstream: undefined };
    routes.add(route);
    client.on('error', () => {});
    if (route.dead) return void client.resume();
    const upstream = (route.upstream = connect({ port: targetPort, host: target.hostname, noDelay: true }));
    client.on('data', (bytes) => {
      if (trap?.pattern.test(bytes.toString('latin1'))) {
        const { spring } = trap;
        trap = undefined;
        spring();
      }
      if (!route.dead) upstream.write(bytes);
    });
    upstream.on('data', (bytes) => route.dead || client.write(bytes)).on('error', () => {});
    upstream.on('close', () => route.dead || client.end());
    // The server is told even on a dead route, as its own keep-alive would tell it, so that it lets go of its locks.
    for (const event of ['end', 'close']) client.on(event, () => upstream.end());
  });

  const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  await listen(0);
  const { port } = server.address();

  const proxy = {
    url: Object.assign(new URL(url), { hostname: '127.0.0.1', port }).href,
    /** Breaks the open connections. New ones work. */
    reset() {
      for (const route of routes) {
        route.dead = true;
        if (!route.client.destroyed) route.client.resetAndDestroy();
        route.upstream?.destroy();
      }
      routes.clear();
    },
    /** Breaks the open connections, and refuses new ones. */
    refuse() {
      if (server.listening) server.close();
      proxy.reset();
    },
    /** Drops the bytes of the open connections for good, and tells nobody. New ones work. */
    strand() {
      for (const route of routes) route.dead = true;
    },
    /** Drops all bytes, also those of new connections. */
    swallow() {
      swallowing = true;
      proxy.strand();
    },
    /** New connections work again. Those that were dropped stay so. */
    async mend() {
      swallowing = false;
      if (!server.listening) await listen(port);
    },
    /** Calls back once, just before a statement that matches would be passed on. */
    before(pattern, spring) {
      trap = { pattern, spring };
    },
  };
  cleanUp(proxy.refuse);
  return proxy;
}
