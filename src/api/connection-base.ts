import type { SqliteError } from '../value/errors.js';
import { foldCase } from '../value/names.js';
import { type Comparator, defineCollation } from './collations.js';
import type { Connection } from './connection.js';
import {
  type Aggregate,
  type AggregateClass,
  type Callback,
  defineAggregate,
  defineFunction,
  type FunctionOptions,
  type FunctionResult,
  removeFunction,
} from './functions.js';
import {
  type Authorizer,
  checkCallback,
  setAuthorizer,
  setProgress,
  sharedInterruptFlag,
  type UpdateHook,
  watchRows,
} from './observers.js';
import { BOOLEAN, check, DURATION, FUNCTION, NAME } from './options.js';
import type { GeneratedTable, PlannedTable, TableModule, TokenizerFactory } from './table-types.js';
import { defineTable } from './tables.js';
import { type Translator, typeKey } from './translators.js';

/** The members of a connection that read no file: its state, its extensions and its hooks. `null` removes any of them. */
export class ConnectionBase {
  readonly #connection: Connection;
  #updateHook: UpdateHook | null = null;

  /** @internal */
  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** False after `close`. */
  get isOpen(): boolean {
    return this.#connection.isOpen;
  }

  /** Whether a transaction is open. */
  get inTransaction(): boolean {
    return !this.#connection.session.transaction.autocommit;
  }

  /** Whether the main database cannot be written. */
  get readonly(): boolean {
    return this.#connection.session.main.pager.readonly;
  }

  /** Whose locks guard the main database: the C library's, or ours alone. `'none'` where there is no file to share. */
  get locks(): 'system' | 'own' | 'none' {
    return this.#connection.session.main.pager.locks;
  }

  /** The rows changed by the last INSERT, UPDATE or DELETE. */
  get changes(): number {
    return this.#connection.session.changes;
  }

  /** The rows changed since the database was opened, by triggers too. */
  get totalChanges(): number {
    return this.#connection.session.totalChanges;
  }

  /** The rowid of the last row inserted. */
  get lastInsertRowid(): number | bigint {
    return this.#connection.exporter(this.#connection.session.lastInsertRowid) as number | bigint;
  }

  /** The error of the last statement, or null if it succeeded. */
  get lastError(): SqliteError | null {
    return this.#connection.lastError;
  }

  /** Whether SQL is kept from `writable_schema`, `journal_mode = OFF` and writes to shadow tables. It can be set. */
  get defensive(): boolean {
    return this.#connection.session.defensive;
  }

  set defensive(isOn: boolean) {
    const { session } = this.#connection;
    session.defensive = check('defensive', isOn, BOOLEAN);
    session.expirePrograms();
  }

  /** Shared memory, to be sent to another thread. `Atomics.store(flag, 0, 1)` there does what `interrupt` does here. */
  get interruptFlag(): Int32Array {
    return sharedInterruptFlag(this.#connection);
  }

  /** The full path of a schema's file: `''` for a memory or temporary database, and null where there is no such schema. */
  filename(schema = 'main'): string | null {
    this.#connection.requireOpen();
    return this.#connection.session.findAttachment(check("a schema's name", schema, NAME))?.pager.path ?? null;
  }

  /**
   * Adds a scalar function, in place of any with that name and number of arguments.
   *
   * @example
   * db.function('regexp', { deterministic: true }, (pattern: string, text: string) => new RegExp(pattern).test(text));
   */
  function(name: string, call: Callback<FunctionResult>): this;
  /** Adds a scalar function, with options. */
  function(name: string, options: FunctionOptions, call: Callback<FunctionResult>): this;
  function(name: string, first: FunctionOptions | Callback<FunctionResult>, call?: Callback<FunctionResult>): this {
    const options = call === undefined ? {} : (first as FunctionOptions);
    defineFunction(this.#connection, name, options, call ?? (first as Callback<FunctionResult>));
    return this;
  }

  /**
   * Adds an aggregate, which is a window function too.
   *
   * @example
   * db.aggregate('product', { start: 1, step: (product, factor: number) => product * factor });
   */
  aggregate<State>(name: string, definition: Aggregate<State> | AggregateClass, options: FunctionOptions = {}): this {
    defineAggregate(this.#connection, name, options, definition as Aggregate<unknown>);
    return this;
  }

  /** Removes the user's functions and aggregates of that name, or only the one with that arity (-1 for any number). */
  removeFunction(name: string, arity?: number): this {
    removeFunction(this.#connection, name, arity);
    return this;
  }

  /**
   * Adds a collation. `compare` must be a consistent order, and must not use the connection.
   *
   * @example
   * db.collation('natural_order', new Intl.Collator('en', { numeric: true }).compare);
   */
  collation(name: string, compare: Comparator | null): this {
    defineCollation(this.#connection, name, compare);
    return this;
  }

  /**
   * Adds a virtual table, or a module for CREATE VIRTUAL TABLE.
   *
   * @example
   * db.table('words', { columns: ['word'], *rows(text: string) { for (const word of text.split(' ')) yield [word]; } });
   */
  table<Choice>(name: string, module: GeneratedTable | PlannedTable<Choice> | TableModule<Choice> | null): this {
    defineTable(this.#connection, name, module);
    return this;
  }

  /** Adds a tokenizer for FTS5's `tokenize` option. */
  tokenizer(name: string, factory: TokenizerFactory | null): this {
    const connection = this.#connection;
    const { extensions } = connection.session;
    const key = `tokenizer ${foldCase(check("a tokenizer's name", name, NAME))}`;
    const isReplaced = extensions.others.has(key);
    connection.extend(extensions.others, key, checkCallback(connection, factory));
    if (isReplaced) extensions.disconnectTables();
    return this;
  }

  /** Calls a function that adds to this connection. Native extensions cannot be loaded. */
  loadExtension(extension: (database: this) => unknown): this {
    this.#connection.requireOpen();
    check('native code cannot be loaded: an extension', extension, FUNCTION)(this);
    return this;
  }

  /**
   * Passes each value of the result columns that have this declared type through `translate`.
   *
   * @example
   * db.translator('url', (text: string) => new URL(text));
   */
  translator(declaredType: string, translate: Translator | null): this {
    const connection = this.#connection;
    const key = typeKey(check('a declared type', declaredType, NAME));
    connection.extend(connection.translators, key, checkCallback(connection, translate));
    return this;
  }

  /**
   * Has `ask` allow, deny or ignore each action of every statement from now on.
   *
   * @example
   * db.authorizer((action) => (action === Action.Attach ? 'deny' : 'allow'));
   */
  authorizer(ask: Authorizer | null): this {
    setAuthorizer(this.#connection, ask);
    return this;
  }

  /** Shows each statement as it starts, with its parameters written in. */
  trace(show: ((sql: string) => unknown) | null): this {
    this.#connection.trace = checkCallback(this.#connection, show);
    return this;
  }

  /** Calls `report` after every `everyN` turns of a statement's loops. It interrupts the statement by returning `true`. */
  progress(everyN: number, report: (() => unknown) | null): this {
    setProgress(this.#connection, everyN, report);
    return this;
  }

  /** In place of the timeout, asks `retry` whether to try a lock again. `attempt` counts from 0. */
  busyHandler(retry: ((attempt: number) => boolean) | null): this {
    const connection = this.#connection;
    connection.session.hooks.busy =
      checkCallback(connection, retry) &&
      connection.exclusively('a busy handler', (attempt: number) => !!retry?.(attempt));
    return this;
  }

  /** Sets how long to wait for a lock, and removes any busy handler. */
  busyTimeout(milliseconds: number): this {
    this.#connection.session.settings.busyTimeout = check('the timeout', milliseconds, DURATION);
    return this.busyHandler(null);
  }

  /** Makes the statements that are under way throw `SQLITE_INTERRUPT`. Later ones are not affected. */
  interrupt(): void {
    this.#connection.session.interrupt();
  }

  /** Tells `hook` of each row that is inserted, updated or deleted in a table with rowids. */
  onUpdate(hook: UpdateHook | null): this {
    const connection = this.#connection;
    const { exporter } = connection;
    const watcher: UpdateHook | null =
      checkCallback(connection, hook) &&
      ((event, database, table, rowid) => hook?.(event, database, table, exporter(rowid) as number | bigint));
    watchRows(connection, watcher, this.#updateHook);
    this.#updateHook = watcher;
    return this;
  }

  /** Calls `hook` before a transaction that wrote commits. It turns that into a rollback by returning `true`. */
  onCommit(hook: (() => unknown) | null): this {
    this.#connection.session.hooks.commit = checkCallback(this.#connection, hook) && (() => hook?.() === true);
    return this;
  }

  /** Calls `hook` after a transaction has been rolled back. */
  onRollback(hook: (() => unknown) | null): this {
    this.#connection.session.hooks.rollback = checkCallback(this.#connection, hook) && (() => hook?.());
    return this;
  }
}
