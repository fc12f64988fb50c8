/** Waits that an AbortSignal can end. */
import { startTimer, stopTimer } from '../vfs/host.js';

/** Many waits share one listener, since Node warns of a leak where a signal has more than ten. */
const waits = new WeakMap<AbortSignal, Set<(reason: unknown) => void>>();

function listen(signal: AbortSignal): Set<(reason: unknown) => void> {
  const callbacks = new Set<(reason: unknown) => void>();
  waits.set(signal, callbacks);
  signal.addEventListener('abort', () => {
    for (const callback of callbacks) callback(signal.reason);
  });
  return callbacks;
}

/** Calls back if any of the signals is aborted, or has been, until the function that it returns is called. */
export function onAbort(signals: readonly AbortSignal[], callback: (reason: unknown) => void): () => void {
  for (const signal of signals) {
    if (signal.aborted) callback(signal.reason);
    else (waits.get(signal) ?? listen(signal)).add(callback);
  }
  return () => {
    for (const signal of signals) waits.get(signal)?.delete(callback);
  };
}

/** Settles as `promise` does, unless the signal fires first. */
export function unlessAborted<Result>(promise: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    promise.then(resolve, reject).finally(onAbort([signal], reject));
  });
}

export async function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  let timer: unknown;
  try {
    await unlessAborted(new Promise<void>((resolve) => (timer = startTimer(resolve, milliseconds))), signal);
  } finally {
    stopTimer(timer);
  }
}

/** A pause that doubles with each attempt, and is partly random so that rivals drift apart. */
export function backOff(attempt: number, first: number, longest: number): number {
  return Math.min(first * 2 ** attempt, longest) * (0.5 + Math.random() / 2);
}
