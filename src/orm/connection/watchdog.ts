import type { Socket } from 'node:net';
import { clearInterval, setInterval } from 'node:timers';
import { Logger } from '@nestjs/common';
import { isSocketError, type DriverError } from '../dialects/dialect.js';
import type { Link, Pool, Pools, Probe } from '../dialects/pools.js';

// Time is counted in ticks and not by the clock, so that a process which was busy or frozen does not blame the server.
const TICKS = 10;
const TICKS_BEFORE_PROBE = 4;
const KEEP_ALIVE_DELAY = 10_000;

/** What a socket had carried when it was last seen, and for how long it has been waiting since. */
interface Trace {
  read: number;
  written: number;
  quiet: number;
  /** How many probes in a row have found its session idle or gone. */
  missed: number;
}

interface Inquiry {
  readonly probe: Probe;
  /** The connections that it is about. */
  readonly suspects: readonly Trace[];
  ticks: number;
  /** Whether any connection of the pool has received bytes since it began. */
  heard: boolean;
}

const timedOut = () => Object.assign(new Error('The database does not answer.'), { code: 'ETIMEDOUT' });

/** Whether the app is the cause of the silence, because it reads slowly or is still sending a large statement. */
const isHeldUp = (socket: Socket) => socket.isPaused() || socket.writableLength > 0;

/** Watches the connections to one server. */
class PoolWatch {
  private readonly traces = new WeakMap<Socket, Trace>();
  private inquiry: Inquiry | undefined;
  private rest = 0;

  constructor(private readonly pool: Pool) {}

  tick(links: readonly Link[]): void {
    const suspects = links.map((link) => this.trace(link)).filter(({ quiet }) => quiet >= TICKS_BEFORE_PROBE);
    if (this.inquiry) {
      if (++this.inquiry.ticks >= TICKS - TICKS_BEFORE_PROBE) this.conclude(this.inquiry, 'nothing');
    } else if (--this.rest <= 0 && suspects.length > 0) this.inquire(suspects);
  }

  stop(): void {
    this.inquiry?.probe.socket.destroy();
    this.inquiry = undefined;
  }

  private trace({ socket, waiting }: Link): Trace {
    const { bytesRead: read, bytesWritten: written } = socket;
    let trace = this.traces.get(socket);
    if (!trace) socket.setKeepAlive?.(true, KEEP_ALIVE_DELAY);
    if (this.inquiry && read > (trace?.read ?? 0)) this.inquiry.heard = true;
    if (trace && waiting && trace.read === read && trace.written === written) trace.quiet++;
    else this.traces.set(socket, (trace = { read, written, quiet: 0, missed: 0 }));
    return trace;
  }

  private inquire(suspects: readonly Trace[]): void {
    const inquiry = (this.inquiry = { probe: this.pool.probe(), suspects, ticks: 0, heard: false });
    inquiry.probe.busy.then(
      (busy) => this.conclude(inquiry, busy ?? 'answer'),
      (error: DriverError & { syscall?: string }) =>
        this.conclude(inquiry, isSocketError(error) && error.syscall !== 'getaddrinfo' ? 'nothing' : 'refusal'),
    );
  }

  private conclude(inquiry: Inquiry, outcome: ReadonlySet<number> | 'answer' | 'refusal' | 'nothing'): void {
    if (this.inquiry !== inquiry) return;
    const { probe, heard, suspects } = inquiry;
    this.inquiry = undefined;
    this.rest = TICKS_BEFORE_PROBE;
    if (outcome === 'nothing' || outcome === 'refusal') {
      const silent = outcome === 'nothing' && !heard && probe.socket.bytesRead === 0;
      probe.socket.destroy();
      if (silent) this.cutAll();
      return;
    }
    probe.close();
    this.cut(
      this.pool.links().filter((link) => this.isLost(link, suspects, outcome === 'answer' ? undefined : outcome)),
    );
  }

  /** Whether one connection is dead although the server answers, as after a failover or a dropped route. */
  private isLost({ socket, id }: Link, suspects: readonly Trace[], busy: ReadonlySet<number> | undefined): boolean {
    const trace = this.traces.get(socket);
    if (!trace || !suspects.includes(trace) || socket.bytesRead !== trace.read) return false;
    const idle = id == null || (busy !== undefined && !busy.has(id) && !isHeldUp(socket));
    // One probe is not enough, since the answer may be on its way.
    trace.missed = idle ? trace.missed + 1 : 0;
    return trace.missed >= 2;
  }

  private cutAll(): void {
    // The queue goes first, or each caller in it would get a new connection, and wait all over again.
    this.pool.dismiss(timedOut());
    this.cut(this.pool.links());
  }

  private cut(links: readonly Link[]): void {
    if (links.length > 0) new Logger('Database').warn(`Closing ${links.length} connection(s) that get no answer.`);
    for (const { socket } of links) socket.destroy(timedOut());
  }
}

/**
 * Tells a server that has gone silent from a statement that is slow, which a timeout cannot do. When a connection has
 * waited for a while, it opens another. If that gets no answer either, it breaks the pool's connections, and their
 * callers fail as they would after a reset. It only looks at the sockets from a timer, so a query pays nothing for it.
 */
export class Watchdog {
  private readonly watches = new Map<object, PoolWatch>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly pools: Pools,
    private readonly timeout: number,
  ) {}

  /** Call it when a connection is asked for. It goes back to sleep once there are none. */
  wake(): void {
    if (this.timeout !== Infinity) this.timer ??= setInterval(() => this.tick(), this.timeout / TICKS).unref();
  }

  private tick(): void {
    let connections = 0;
    for (const pool of this.pools.list()) {
      // A stream of the app's own, such as a tunnel, may not count its bytes.
      const links = pool.links().filter(({ socket }) => typeof socket?.bytesRead === 'number');
      connections += links.length;
      if (!this.watches.has(pool.native)) this.watches.set(pool.native, new PoolWatch(pool));
      this.watches.get(pool.native)?.tick(links);
    }
    if (connections > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
    for (const watch of this.watches.values()) watch.stop();
    this.watches.clear();
  }
}
