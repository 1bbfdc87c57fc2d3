import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import type { Runtime } from '../core/runtime.js';
import type { DrfUser } from '../http/request.js';
import { setForcedUser } from '../views/policy-steps.js';

export type Identity = readonly [user: DrfUser, auth: unknown];

/** A server that listens on `::` sees an IPv4 client at a mapped address. */
function connectionKey(clientAddress = '', clientPort = 0, serverAddress = '', serverPort = 0): string {
  return `${clientAddress} ${clientPort} ${serverAddress} ${serverPort}`.replaceAll('::ffff:', '');
}

/**
 * The users that an app's test clients have forced. A request is known by its connection, both ends of which are in
 * this process. Nothing is sent, so there is no header or secret for another process to guess or replay.
 */
class ForcedUsers {
  private readonly byConnection = new Map<string, Identity>();

  constructor(runtime: Runtime) {
    setForcedUser(runtime, ({ message: { socket } }) =>
      this.byConnection.get(
        connectionKey(socket.remoteAddress, socket.remotePort, socket.localAddress, socket.localPort),
      ),
    );
  }

  /** Lasts until the request is over, even if its connection is kept for another. */
  force(request: ClientRequest, identity: Identity): void {
    const register = (socket: Socket): void => {
      if (request.destroyed) return;
      if (socket.connecting) return void socket.prependOnceListener('connect', () => register(socket));
      const key = connectionKey(socket.localAddress, socket.localPort, socket.remoteAddress, socket.remotePort);
      this.byConnection.set(key, identity);
      request.once('close', () => this.byConnection.delete(key));
    };
    if (request.socket) register(request.socket);
    else request.once('socket', register);
  }
}

const createForcedUsers = (runtime: Runtime) => new ForcedUsers(runtime);

/** Makes the app's views take this one request as the user's. */
export function forceUser(runtime: Runtime, request: ClientRequest, identity: Identity): void {
  runtime.shared(createForcedUsers).force(request, identity);
}
