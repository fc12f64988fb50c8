/**
 * The timers and the clock of portable code. They are taken at load, before a test can replace them with fakes. The
 * Node back end brings its own, which even fakes that came first do not reach.
 */

export interface Host {
  startTimer(action: () => void, milliseconds: number): unknown;
  stopTimer(timer: unknown): void;
  steadyTime(): number;
  /** Has `action` called when the thread runs out of work, until the function returned is called. */
  beforeEnd?(action: () => void): () => void;
}

interface Stopwatch {
  readonly timeOrigin?: number;
  now(): number;
}

export function readerOf(stopwatch: Stopwatch): () => number {
  const origin = stopwatch.timeOrigin ?? 0;
  const now = stopwatch.now.bind(stopwatch);
  return () => origin + now();
}

let host: Host = {
  // A browser refuses these as methods of another object.
  startTimer: setTimeout.bind(globalThis),
  stopTimer: clearTimeout.bind(globalThis) as Host['stopTimer'],
  steadyTime: readerOf(globalThis.performance ?? Date),
};

export function useHost(given: Host): void {
  host = given;
}

export function startTimer(action: () => void, milliseconds: number): unknown {
  return host.startTimer(action, milliseconds);
}

export function stopTimer(timer: unknown): void {
  host.stopTimer(timer);
}

/** Milliseconds since 1970, by a clock that was right when the runtime started and has not been set since. */
export function steadyTime(): number {
  return host.steadyTime();
}

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resume) => startTimer(resume, milliseconds));
}

export function beforeEnd(action: () => void): (() => void) | undefined {
  return host.beforeEnd?.(action);
}
