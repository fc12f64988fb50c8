import type { Integer } from '../value/value.js';

/** SQLite's action codes, each with what an authorizer is told after it. */
export enum Action {
  /** The index's name, and its table. */
  CreateIndex = 1,
  /** The table's name. */
  CreateTable = 2,
  /** The index's name, and its table. */
  CreateTempIndex = 3,
  /** The table's name. */
  CreateTempTable = 4,
  /** The trigger's name, and its table. */
  CreateTempTrigger = 5,
  /** The view's name. */
  CreateTempView = 6,
  /** The trigger's name, and its table. */
  CreateTrigger = 7,
  /** The view's name. */
  CreateView = 8,
  /** The table's name. */
  Delete = 9,
  /** The index's name, and its table. */
  DropIndex = 10,
  /** The table's name. */
  DropTable = 11,
  /** The index's name, and its table. */
  DropTempIndex = 12,
  /** The table's name. */
  DropTempTable = 13,
  /** The trigger's name, and its table. */
  DropTempTrigger = 14,
  /** The view's name. */
  DropTempView = 15,
  /** The trigger's name, and its table. */
  DropTrigger = 16,
  /** The view's name. */
  DropView = 17,
  /** The table's name. */
  Insert = 18,
  /** The pragma's name, and its argument. */
  Pragma = 19,
  /** The table, and the column. */
  Read = 20,
  /** Any SELECT. */
  Select = 21,
  /** `BEGIN`, `COMMIT` or `ROLLBACK`. */
  Transaction = 22,
  /** The table, and the column. */
  Update = 23,
  /** The file, or null for an expression. VACUUM asks this too. */
  Attach = 24,
  /** The schema's name. */
  Detach = 25,
  /** The schema, and the table. */
  AlterTable = 26,
  /** The index's name. */
  Reindex = 27,
  /** The table's name. */
  Analyze = 28,
  /** The table's name, and its module. */
  CreateVirtualTable = 29,
  /** The table's name, and its module. */
  DropVirtualTable = 30,
  /** Null, and the function's name. */
  Function = 31,
  /** `BEGIN`, `RELEASE` or `ROLLBACK`, and the savepoint's name. */
  Savepoint = 32,
  /** A recursive common table. */
  Recursive = 33,
}

/** What an authorizer answers. */
export type Verdict = 'allow' | 'deny' | 'ignore';

/** `accessor` is the innermost trigger or view that asks. */
export type Authorize = (
  action: Action,
  first: string | null,
  second: string | null,
  database: string | null,
  accessor: string | null,
) => Verdict;

/** What happened to a row. */
export type RowEvent = 'insert' | 'update' | 'delete';

/**
 * What watches a connection. Programs bake in `authorize`, `update` and whether there is a `progress`, so a change must
 * expire them.
 * @internal
 */
export class Hooks {
  authorize: Authorize | null = null;
  update: ((event: RowEvent, database: string, table: string, rowid: Integer) => void) | null = null;
  /** Returns true to roll back instead. */
  commit: (() => boolean) | null = null;
  rollback: (() => void) | null = null;
  /** Returns true to try the lock again. It stands in for the busy timeout. */
  busy: ((attempt: number) => boolean) | null = null;
  /** Called after every `interval` turns of a program's loops. Returns true to interrupt. */
  progress: { readonly interval: number; readonly call: () => boolean } | null = null;
  /** The engine's own, called at every pause. It leaves the database alone. */
  pause: (() => void) | null = null;
  /** Anything but 0 interrupts the statements that are running. It may be put on shared memory. */
  interruptFlag: Int32Array = new Int32Array(1);
}
