/** The parts of a browser worker's API that the OPFS back end uses, and its failures as SQLite's. */
import { SqliteError } from '../../value/errors.js';
import type { ResultCodeName } from '../../value/result-code.js';
import { pause, steadyTime } from '../host.js';

export interface AccessHandle {
  read(target: Uint8Array, options: { at: number }): number;
  write(source: Uint8Array, options: { at: number }): number;
  getSize(): number;
  truncate(size: number): void;
  flush(): void;
  close(): void;
}

export interface Folder {
  getDirectoryHandle(name: string, options: { create: boolean }): Promise<Folder>;
  getFileHandle(
    name: string,
    options: { create: boolean },
  ): Promise<{ createSyncAccessHandle(): Promise<AccessHandle> }>;
  keys(): AsyncIterable<string>;
}

interface WorkerScope {
  readonly FileSystemSyncAccessHandle?: unknown;
  readonly navigator: {
    readonly storage: { getDirectory(): Promise<Folder> };
    readonly locks: {
      request(name: string, options: object, hold: (lock: unknown) => Promise<void> | void): Promise<void>;
    };
  };
}

const scope = globalThis as unknown as WorkerScope;
const RETRY_MILLISECONDS = 25;
const LONGEST_TIMER = 2 ** 31 - 1;

export function storageError(cause: unknown, code: ResultCodeName): SqliteError {
  if (cause instanceof SqliteError) return cause;
  return new SqliteError((cause as Error).name === 'QuotaExceededError' ? 'SQLITE_FULL' : code, undefined, { cause });
}

function busyError(): SqliteError {
  return new SqliteError('SQLITE_BUSY', 'database is locked: another tab or worker has this OPFS folder open');
}

export async function openFolder(names: readonly string[]): Promise<Folder> {
  if (scope.FileSystemSyncAccessHandle === undefined) {
    const advice = 'OPFS needs a dedicated Worker in a secure context; on a page, use indexedDbStorage';
    throw new SqliteError('SQLITE_CANTOPEN', `unable to open database file: ${advice} from clutch-sqlite/async`);
  }
  let folder = await scope.navigator.storage.getDirectory();
  for (const name of names) folder = await folder.getDirectoryHandle(name, { create: true });
  return folder;
}

/** Waits in turn for a Web Lock, which the browser frees if its owner dies. Gives the function that frees it. */
export function takeLock(name: string, timeout: number): Promise<() => void> {
  const options =
    timeout === 0
      ? { ifAvailable: true }
      : timeout > LONGEST_TIMER
        ? {}
        : { signal: AbortSignal.timeout(Math.ceil(timeout)) };
  return new Promise((resolve, reject) => {
    scope.navigator.locks
      .request(`clutch-sqlite:${name}`, options, (lock) =>
        lock === null ? reject(busyError()) : new Promise<void>((release) => resolve(release)),
      )
      .catch((error) => reject(options.signal?.aborted ? busyError() : error));
  });
}

/** A dead worker's handles may outlast its Web Lock by a moment, so a refusal is retried until `deadline`. */
export async function openHandle(folder: Folder, name: string, deadline: number): Promise<AccessHandle> {
  const file = await folder.getFileHandle(name, { create: true });
  for (;;) {
    try {
      return await file.createSyncAccessHandle();
    } catch (error) {
      if ((error as Error).name !== 'NoModificationAllowedError') throw error;
      if (steadyTime() >= deadline) throw busyError();
      await pause(RETRY_MILLISECONDS);
    }
  }
}
