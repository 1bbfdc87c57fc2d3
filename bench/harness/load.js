import autocannon from 'autocannon';

export const CONNECTIONS = 8;

export function percentile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))];
}

export const median = (values) => percentile(values, 0.5);

export const requestOptions = ({ method = 'GET', body, headers }) => ({
  method,
  headers: { accept: 'application/json', ...(body && { 'content-type': 'application/json' }), ...headers },
  body: body && JSON.stringify(body),
});

/** Sends one request, and gives its JSON answer. */
export async function send(server, request) {
  const response = await fetch(server.url + request.path, requestOptions(request));
  if (!response.ok) throw new Error(`${request.path} answered ${response.status}: ${await response.text()}`);
  return response.json();
}

/** Gives each connection two bodies of its own in turn, so that every request changes the row. */
function varyBodies(request) {
  let next = 0;
  const vary = () => ({ ...requestOptions({ ...request, body: request.nthBody(next++) }), path: request.path });
  return request.nthBody && { setupClient: (client) => client.setRequests([vary(), vary()]) };
}

/** Repeats a request for `duration` seconds, or `amount` times. Any failed request fails the run. */
export async function load(server, request, extent) {
  const latencies = [];
  const cpuBefore = server.cpuMs();
  const start = performance.now();
  let end;
  const options = { url: server.url + request.path, connections: CONNECTIONS, sampleInt: 20, timeout: 30 };
  const run = autocannon({ ...options, ...requestOptions(request), ...varyBodies(request), ...extent });
  run.on('response', (_client, _status, _bytes, latency) => {
    latencies.push(latency);
    end = performance.now();
  });
  const { errors, non2xx } = await run;
  if (errors || non2xx) throw new Error(`${request.path}: ${errors} errors, and ${non2xx} answers that were not 2xx`);
  return {
    perSecond: latencies.length / ((end - start) / 1000),
    p99: percentile(latencies, 0.99),
    cpu: (server.cpuMs() - cpuBefore) / latencies.length,
  };
}
