/**
 * Both originals close a database that is collected, or still open when its thread ends. That empties the write-ahead
 * log, and scripts rely on it to leave one complete file.
 */
import { type Database, SqliteError } from '#runtime';
import { beforeEnd } from '../vfs/host.js';

const engines: Set<Database> = new Set();
let stopWatching: (() => void) | undefined;
/** Some edge runtimes have no such registry. */
const collected: FinalizationRegistry<Database> | null =
  typeof FinalizationRegistry === 'undefined'
    ? null
    : new FinalizationRegistry((engine) => quietly(() => release(engine)));

/** There is nobody to tell of a failure, and the log still holds every commit. */
function quietly(action: () => unknown): void {
  try {
    action();
  } catch (error) {
    if (!(error instanceof SqliteError)) throw error;
  }
}

/** They stay open, since the user's own listeners may yet use them. */
function checkpointAll(): void {
  for (const engine of engines) {
    if (engine.inTransaction) continue;
    quietly(() => {
      const timeout = engine.pragma('busy_timeout');
      engine.busyTimeout(0);
      quietly(() => engine.pragma('wal_checkpoint', 'truncate'));
      engine.busyTimeout(timeout);
    });
  }
}

/** `owner` is what the user's database and statements hold. */
export function watchUnclosed(owner: object, engine: Database): void {
  if (engines.size === 0) stopWatching = beforeEnd(checkpointAll);
  engines.add(engine);
  collected?.register(owner, engine, engine);
}

function forget(engine: Database): void {
  collected?.unregister(engine);
  if (engines.delete(engine) && engines.size === 0) stopWatching?.();
}

export function release(engine: Database): void {
  try {
    engine.close();
  } finally {
    // Closing is refused inside a callback.
    if (!engine.isOpen) forget(engine);
  }
}
