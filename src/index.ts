/** The entry for any runtime. It has no files but those of a `vfs` that the user gives. */
import type { Database } from './api/database.js';
import { openDatabase, type Runtime, type Source } from './api/open.js';
import type { Options } from './api/options.js';
import { plainLocking } from './pager/locking.js';
import { FilelessVfs } from './vfs/fileless.js';
import { BUILT_IN_LIBRARIES } from './vtab/built-in.js';

export * from './api/exports.js';

/** @internal The default `Vfs` and the built-in modules, for the other entries. They import it from `#runtime`. */
export function createRuntime(): Runtime {
  return { vfs: new FilelessVfs(), libraries: BUILT_IN_LIBRARIES, locking: plainLocking };
}

/** @internal A value that follows a chain of calls across `await`: the part of `AsyncLocalStorage` that we use. */
export interface AsyncContext<Store> {
  run<Result>(store: Store, action: () => Result): Result;
  getStore(): Store | undefined;
  disable(): void;
}

/** @internal Null, since only runtimes with Node's modules have one. */
export function createAsyncContext<Store>(): AsyncContext<Store> | null {
  return null;
}

/**
 * Opens a database.
 *
 * @example
 * using db = open(':memory:');
 */
export function open(source: Source = ':memory:', options: Options = {}): Database {
  return openDatabase(createRuntime(), source, options);
}
