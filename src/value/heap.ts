/** How much memory the runtime has. V8 ends the process when its heap is full, with no error that can be caught. */

/** In bytes. */
export interface Memory {
  /** The size of the heap, or a generous guess. */
  readonly heap: number;
  /** How much of it is unused, or a cautious guess. */
  readonly free: number;
  /** How much temporary files may take in typed arrays, which most runtimes keep outside the heap. */
  readonly buffers: number;
}

interface Globals {
  readonly navigator?: { readonly userAgent?: string };
  readonly EdgeRuntime?: unknown;
  readonly performance?: { readonly memory?: { readonly jsHeapSizeLimit: number; readonly usedJSHeapSize: number } };
}

/** All that a Worker has, for its heap and its typed arrays together. */
const WORKER_BYTES = 128 << 20;
const GIGABYTE = 1 << 30;

function guessMemory(): Memory {
  const { navigator, EdgeRuntime, performance } = globalThis as Globals;
  if (navigator?.userAgent === 'Cloudflare-Workers' || EdgeRuntime !== undefined) {
    return { heap: WORKER_BYTES, free: WORKER_BYTES * 0.75, buffers: WORKER_BYTES / 3 };
  }
  const known = performance?.memory;
  const heap = known?.jsHeapSizeLimit ?? GIGABYTE;
  // A browser tells its workers nothing, but gives them plenty. Any other runtime may be as small as a Worker.
  const isBrowser = navigator?.userAgent?.startsWith('Mozilla/');
  return { heap, free: isBrowser ? heap - (known?.usedJSHeapSize ?? 0) : WORKER_BYTES * 0.75, buffers: GIGABYTE };
}

/** The first call may load a module, so it is not for small work. */
export let measureMemory: () => Memory = guessMemory;

/** For an entry whose runtime can tell. */
export function useMemoryGauge(gauge: () => Memory): void {
  measureMemory = gauge;
}
