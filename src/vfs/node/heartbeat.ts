/** A worker thread that renews writers' leases while their own thread is blocked in a long call. */
import type { Worker } from 'node:worker_threads';
import { attempt } from './calls.js';

export const HEARTBEAT_MILLISECONDS = 500;

/** Each message is the whole list of entries. */
const PROGRAM = `
const { utimesSync } = process.getBuiltinModule('node:fs');
let paths = [];
let timer;
function beat() {
  for (const path of paths) try { utimesSync(path, new Date(), new Date()); } catch {}
  timer = paths.length === 0 ? undefined : setTimeout(beat, ${HEARTBEAT_MILLISECONDS});
}
process.getBuiltinModule('node:worker_threads').parentPort.on('message', (given) => {
  paths = given;
  timer ??= setTimeout(beat, ${HEARTBEAT_MILLISECONDS});
});`;

const paths = new Set<string>();
/** Null where workers are not allowed, which leaves the renewals that the owner's own thread makes. */
let worker: Worker | null | undefined;

function startWorker(): Worker {
  const threads = process.getBuiltinModule('node:worker_threads');
  // It must neither load what the application preloads, nor be joined to the application's output.
  const started = new threads.Worker(PROGRAM, { eval: true, execArgv: [], env: {}, stdout: true, stderr: true });
  started.on('error', () => {
    worker = null;
  });
  started.unref();
  return started;
}

function announce(): void {
  if (worker === undefined) worker = attempt(startWorker) ?? null;
  worker?.postMessage([...paths]);
}

export function startBeating(path: string): void {
  if (paths.has(path)) return;
  paths.add(path);
  announce();
}

export function stopBeating(path: string): void {
  if (paths.delete(path)) announce();
}
