/** A client of the `ioredis` package, or of the `redis` package, for one server or for a cluster. */
export type RedisClient =
  | { call(command: string, ...args: string[]): Promise<unknown>; readonly status?: string }
  | { sendCommand(args: string[]): Promise<unknown>; readonly isReady?: boolean }
  | {
      sendCommand(firstKey: string, isReadonly: boolean, args: string[]): Promise<unknown>;
      readonly masters: readonly unknown[];
      readonly isOpen?: boolean;
    };

/** What the clients have in common. */
export interface RedisConnection {
  /** Whether the client knows that it is cut off. It would queue a command, and send it once Redis is back. */
  isDown(): boolean;
  /** Runs a script on the server that holds the key. Only a connection to one server can do without a key. */
  evaluate(script: string, key: string | undefined, args: string[]): Promise<unknown>;
  /** A connection to each server that holds keys. */
  primaries(): Promise<RedisConnection[]>;
}

const scriptArguments = (script: string, key: string | undefined, args: string[]) =>
  key === undefined ? [script, '0', ...args] : [script, '1', key, ...args];

export function connectionOf(client: RedisClient): RedisConnection {
  if ('call' in client) {
    const cluster = client as { nodes?(role: 'master'): RedisClient[] };
    return {
      isDown: () => client.status === 'reconnecting',
      evaluate: (...script) => client.call('eval', ...scriptArguments(...script)),
      primaries: () => Promise.resolve((cluster.nodes?.('master') ?? [client]).map(connectionOf)),
    };
  }
  if ('masters' in client) {
    const cluster = client as typeof client & { nodeClient(node: unknown): RedisClient | Promise<RedisClient> };
    return {
      isDown: () => client.isOpen === false,
      evaluate: (script, key, args) =>
        client.sendCommand(key as string, false, ['EVAL', ...scriptArguments(script, key, args)]),
      primaries: () => Promise.all(client.masters.map(async (node) => connectionOf(await cluster.nodeClient(node)))),
    };
  }
  return {
    isDown: () => client.isReady === false,
    evaluate: (...script) => client.sendCommand(['EVAL', ...scriptArguments(...script)]),
    primaries: () => Promise.resolve([connectionOf(client)]),
  };
}
