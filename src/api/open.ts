import type { LockChoice, LockingMaker } from '../pager/locking.js';
import { Pager } from '../pager/pager.js';
import type { VirtualLibrary } from '../schema/virtual-table.js';
import { type FileSystem, openPager } from '../vdbe/open-pager.js';
import { Session } from '../vdbe/session.js';
import type { Vfs } from '../vfs/vfs.js';
import { Connection } from './connection.js';
import { Database } from './database.js';
import { type Options, type ResolvedOptions, resolveOptions } from './options.js';
import { nameOf, type Source } from './source.js';
import { asBytes } from './values.js';

export type { Source };

/** What an entry point brings. */
export interface Runtime {
  readonly vfs: Vfs;
  readonly libraries: readonly VirtualLibrary[];
  locking(choice?: LockChoice): LockingMaker;
}

export function fileSystemOf(runtime: Runtime, { vfs, locks }: Options): FileSystem {
  return { vfs: vfs ?? runtime.vfs, locking: runtime.locking(locks) };
}

export function connect(runtime: Runtime, pager: Pager, options: ResolvedOptions): Connection {
  const session = new Session(fileSystemOf(runtime, options), pager, runtime.libraries);
  const { busyTimeout, doubleQuotedStrings, codegen } = options;
  Object.assign(session.settings, { busyTimeout, doubleQuotedStrings, codegen });
  session.workspace.chosenBudget = options.memoryBudget;
  if (options.walSynchronous === 'normal') pager.walSynchronous = 1;
  return new Connection(session, options);
}

export function openDatabase(runtime: Runtime, source: Source, given: Options): Database {
  const options = resolveOptions(given);
  const files = fileSystemOf(runtime, options);
  const bytes = asBytes(source);
  const pager = bytes === null ? openPager(files, nameOf(source), options) : Pager.openMemory(bytes, options.readonly);
  return new Database(connect(runtime, pager, options));
}
