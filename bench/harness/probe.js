// Loaded into a server with --import and --expose-gc: tells the parent how much memory is in use.
import { readFileSync, writeFileSync } from 'node:fs';

/** The most resident memory since the last call. Only Linux can tell. */
function takePeak() {
  if (process.platform !== 'linux') return NaN;
  const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]) * 1024;
  writeFileSync('/proc/self/clear_refs', '5');
  return peak;
}

process.on('message', () => {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, rss } = process.memoryUsage();
  process.send({ heap: heapUsed, rss, peakRss: takePeak() });
});
