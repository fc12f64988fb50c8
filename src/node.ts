/** The entry for runtimes that have Node's file system. */

import type { Database } from './api/database.js';
import { openDatabase, type Runtime, type Source } from './api/open.js';
import { check, LOCK_CHOICE, type Options } from './api/options.js';
import type { AsyncContext } from './index.js';
import type { LockChoice } from './pager/locking.js';
import { type LockingHost, sharedLocking } from './pager/shared-locking.js';
import { Caretaker } from './pager/wal/caretaker.js';
import { type Memory, useMemoryGauge } from './value/heap.js';
import { elapsed, every } from './vfs/node/clock.js';
import { memoryGauge } from './vfs/node/memory.js';
import { useBufferCodec } from './vfs/node/text-codec.js';
import { NodeVfs } from './vfs/node.js';
import { BUILT_IN_LIBRARIES } from './vtab/built-in.js';

export * from './api/exports.js';
export { NodeVfs };

const LOCKING_HOST: LockingHost = {
  now: elapsed,
  caretaker: new Caretaker((milliseconds, action) => {
    const stop = every(milliseconds, () => action(false));
    const atExit = (): void => action(true);
    process.on('exit', atExit);
    return () => {
      stop();
      process.off('exit', atExit);
    };
  }),
  defaultChoice: () => check('CLUTCH_LOCKS', readEnvironment('CLUTCH_LOCKS') || 'auto', LOCK_CHOICE) as LockChoice,
};

/** Deno would ask its user for a variable that it has not been allowed, or throw. */
function readEnvironment(variable: string): string | undefined {
  const { Deno } = globalThis as { Deno?: { permissions: { querySync(permission: object): { state: string } } } };
  const isAllowed = Deno === undefined || Deno.permissions.querySync({ name: 'env', variable }).state === 'granted';
  return isAllowed ? process.env[variable] : undefined;
}

/** One for all connections, since it keeps the size of the heap. */
const MEMORY_GAUGE: () => Memory = memoryGauge(readEnvironment);

/** @internal The default `Vfs` and the built-in modules, for the other entries. They import it from `#runtime`. */
export function createRuntime(): Runtime {
  useBufferCodec();
  useMemoryGauge(MEMORY_GAUGE);
  return {
    vfs: new NodeVfs(),
    libraries: BUILT_IN_LIBRARIES,
    locking: (choice) => sharedLocking(LOCKING_HOST, choice),
  };
}

/** @internal */
export function createAsyncContext<Store>(): AsyncContext<Store> | null {
  const { AsyncLocalStorage } = process.getBuiltinModule('node:async_hooks');
  return new AsyncLocalStorage<Store>();
}

/**
 * Opens a database.
 *
 * @example
 * using db = open('parts.db');
 */
export function open(source: Source = ':memory:', options: Options = {}): Database {
  return openDatabase(createRuntime(), source, options);
}
