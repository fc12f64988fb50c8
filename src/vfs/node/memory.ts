/** Measures the memory of a runtime that has Node's modules. */
import type { Memory } from '../../value/heap.js';

const MEGABYTE = 1 << 20;
const PLENTY = 4096 * MEGABYTE;
/** V8's limit includes the young generation, where nothing lasts: this much in Node 20, and more in later ones. */
const YOUNG_BYTES = 48 * MEGABYTE;

/** The old generation's size, where a flag or a worker's options give it. */
function chosenSize(nodeOptions: string | undefined): number | undefined {
  const flags = `${nodeOptions} ${process.execArgv.join(' ')}`.matchAll(/--max[-_]old[-_]space[-_]size[= ](\d+)/g);
  const megabytes =
    Number([...flags].at(-1)?.[1]) ||
    process.getBuiltinModule('node:worker_threads').resourceLimits?.maxOldGenerationSizeMb;
  return megabytes ? megabytes * MEGABYTE : undefined;
}

export function memoryGauge(readEnvironment: (variable: string) => string | undefined): () => Memory {
  // Bun's heap has no fixed size, and takes a tenth of a second to measure.
  if ('Bun' in globalThis) return () => ({ heap: PLENTY, free: PLENTY, buffers: PLENTY });
  let heap: number | undefined;
  return () => {
    const { heap_size_limit: limit, used_heap_size: used } = process.getBuiltinModule('node:v8').getHeapStatistics();
    heap ??= Math.min(limit, chosenSize(readEnvironment('NODE_OPTIONS')) ?? Math.max(limit / 2, limit - YOUNG_BYTES));
    return { heap, free: heap - used, buffers: Math.max(heap, PLENTY) };
  };
}
