// Loaded into a server with --import and --expose-gc: tells the parent how much memory is in use.
import { readFileSync, writeFileSync } from 'node:fs';
import { GCProfiler, getHeapStatistics } from 'node:v8';

/** The most resident memory since the last call. Only Linux can tell. */
function takePeak() {
  if (process.platform !== 'linux') return NaN;
  const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]) * 1024;
  writeFileSync('/proc/self/clear_refs', '5');
  return peak;
}

let watch;

/** The bytes that the heap has handed out since the last call: what it has grown by, and what was collected. */
function takeAllocated() {
  const used = getHeapStatistics().used_heap_size;
  const freedBy = ({ beforeGC, afterGC }) => beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
  const allocated = watch?.profiler.stop().statistics.reduce((sum, gc) => sum + freedBy(gc), used - watch.used);
  watch = process.env.COUNT_ALLOCATIONS ? { profiler: new GCProfiler(), used } : undefined;
  watch?.profiler.start();
  return allocated;
}

process.on('message', () => {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, rss } = process.memoryUsage();
  process.send({ heap: heapUsed, rss, peakRss: takePeak(), allocated: takeAllocated() });
});
