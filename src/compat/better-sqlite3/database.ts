import { release } from '../unclosed.js';
import { backUp } from './backup.js';
import { attachedName, flag, optionsOf, requireType, toggle } from './checks.js';
import type { Connection } from './connection.js';
import { SqliteError, translating } from './error.js';
import { defineAggregate, defineFunction } from './functions.js';
import { connect } from './open.js';
import { Statement } from './statement.js';
import { defineTable } from './tables.js';
import { transactionOf } from './transaction.js';
import type * as Types from './types.js';
import { integersOf } from './values.js';

/**
 * A connection with the interface of better-sqlite3.
 *
 * @example
 * const db = new Database('cats.db');
 * db.prepare('select * from cats where name = ?').get('Joey');
 */
export class Database {
  /** The class of errors from SQLite. */
  static readonly SqliteError: typeof SqliteError = SqliteError;
  /** The string that it was opened with. */
  readonly name: string;
  /** Whether it was opened for reading only. */
  readonly readonly: boolean;
  /** Whether it is in memory or temporary. */
  readonly memory: boolean;
  readonly #connection: Connection;
  /** The statements that begin and end transactions, by their text. */
  readonly #controls: Map<string, Statement> = new Map();

  /** Opens a file, `':memory:'`, a temporary database (the default), or a copy of what `serialize` gave. */
  constructor(filename?: string | Buffer | null, options?: Types.Options) {
    const { connection, name, readonly, memory } = connect(filename ?? '', options);
    this.#connection = connection;
    this.name = name;
    this.readonly = readonly;
    this.memory = memory;
  }

  /** False after `close`. */
  get open(): boolean {
    return this.#connection.isOpen;
  }

  /** Whether a transaction is open. */
  get inTransaction(): boolean {
    return this.#connection.isOpen && this.#connection.engine.inTransaction;
  }

  /** Compiles one statement. */
  prepare<BindParameters extends unknown[] | object = unknown[], Result = unknown>(
    source: string,
  ): Statement<BindParameters extends unknown[] ? BindParameters : [BindParameters], Result> {
    requireType(source, 'string', 'first argument');
    return new Statement(this, this.#connection, source);
  }

  /** Wraps a function so that each call of it is a transaction, which a throw rolls back. Such calls nest. */
  transaction<Action extends Types.UserFunction>(action: Action): Types.Transaction<Action> {
    requireType(action, 'function', 'first argument');
    this.#connection.requireOpen();
    return transactionOf(this, (sql) => this.#control(sql), action);
  }

  /** Runs what follows `PRAGMA`, and gives its rows. */
  pragma(source: string, options?: Types.PragmaOptions): unknown {
    requireType(source, 'string', 'first argument');
    const isSimple = flag(optionsOf(options, 'second'), 'simple');
    this.#connection.requireWritable();
    const rows = this.#query(`PRAGMA ${source}`, isSimple ? 'value' : 'object');
    return isSimple ? rows[0] : rows;
  }

  /** Runs what follows `EXPLAIN`, whose parameters need no values, and gives its rows. */
  explain(source: string): unknown[] {
    requireType(source, 'string', 'first argument');
    return this.#query(`EXPLAIN ${source}`, 'object');
  }

  /** Copies the database over a file, step by step. It can be used meanwhile. */
  backup(filename: string, options?: Types.BackupOptions): Promise<Types.BackupMetadata> {
    return backUp(this.#connection, filename, options);
  }

  /** The bytes of the database, as a file would hold them. */
  serialize(options?: Types.SerializeOptions): Buffer {
    const schema = attachedName(optionsOf(options, 'first'));
    this.#connection.requireIdle();
    const { buffer, byteOffset, length } = translating(() => this.#connection.engine.serialize(schema));
    return Buffer.from(buffer, byteOffset, length);
  }

  /** Adds a scalar function, which takes as many arguments as `call` declares. */
  function(name: string, call: Types.UserFunction): this;
  /** Adds a scalar function, with options. */
  function(name: string, options: Types.RegistrationOptions, call: Types.UserFunction): this;
  function(name: string, first: Types.RegistrationOptions | Types.UserFunction, call?: Types.UserFunction): this {
    if (typeof first === 'function') defineFunction(this.#connection, name, {}, first);
    else defineFunction(this.#connection, name, first, call as Types.UserFunction);
    return this;
  }

  /** Adds an aggregate. With `inverse` it is a window function too. */
  aggregate<State>(name: string, options: Types.AggregateOptions<State>): this {
    defineAggregate(this.#connection, name, options);
    return this;
  }

  /** Adds a virtual table of that name or, given a function, a module for CREATE VIRTUAL TABLE. */
  table(name: string, definition: Types.VirtualTableOptions | Types.VirtualTableFactory): this {
    defineTable(this.#connection, name, definition);
    return this;
  }

  /** Always throws, since native code cannot be loaded. */
  loadExtension(path: string, _entryPoint?: string): this {
    requireType(path, 'string', 'first argument');
    this.#connection.requireIdle();
    throw new SqliteError(`${path} cannot be loaded: clutch-sqlite loads no native code`, 'SQLITE_ERROR');
  }

  /** Runs a script, and stops at its first error. */
  exec(source: string): this {
    requireType(source, 'string', 'first argument');
    this.#connection.requireWritable();
    translating(() => this.#connection.exec(source));
    return this;
  }

  /** Rolls back any open transaction, and closes the files. Closing again does nothing. */
  close(): this {
    const connection = this.#connection;
    if (!connection.isOpen) return this;
    connection.requireIdle();
    connection.isOpen = false;
    translating(() => release(connection.engine));
    return this;
  }

  /** Has the statements, functions and tables that are made from now on take integers as bigints. */
  defaultSafeIntegers(...state: [isOn?: boolean]): this {
    this.#connection.safeIntegers = toggle(state);
    return this;
  }

  /** Allows writes while an iterator is open, and the SQL that can corrupt a file, such as `writable_schema`. */
  unsafeMode(...state: [isOn?: boolean]): this {
    const connection = this.#connection;
    connection.requireOpen();
    connection.isUnsafe = toggle(state);
    connection.engine.defensive = !connection.isUnsafe;
    return this;
  }

  #control(sql: string): void {
    let statement = this.#controls.get(sql);
    if (statement === undefined) {
      statement = new Statement(this, this.#connection, sql);
      this.#controls.set(sql, statement);
    }
    statement.run();
  }

  #query(source: string, rows: 'value' | 'object'): unknown[] {
    const connection = this.#connection;
    const { statement, text } = connection.compile(source);
    connection.log(text, statement, []);
    return translating(() => statement.configure({ rows, integers: integersOf(connection.safeIntegers) }).queryall());
  }
}
