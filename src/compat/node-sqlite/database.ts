import { type Options, open } from '#runtime';
import { release, watchUnclosed } from '../unclosed.js';
import { Connection, connections } from './connection.js';
import {
  argument,
  invalidState,
  invalidType,
  invalidValue,
  locate,
  option,
  outOfRange,
  translating,
  unsupported,
} from './errors.js';
import { authorizerOf, defineAggregate, defineFunction } from './functions.js';
import { checkLimits, limitsOf } from './limits.js';
import { prepareOptions, StatementSync } from './statement.js';
import { SQLTagStore } from './tag-store.js';
import type * as Types from './types.js';

const PREPARE_DEFAULTS: Required<Types.PrepareOptions> = {
  readBigInts: false,
  returnArrays: false,
  allowBareNamedParameters: true,
  allowUnknownNamedParameters: false,
};

/**
 * A connection with the interface of node:sqlite.
 *
 * @example
 * const database = new DatabaseSync(':memory:');
 * database.prepare('select ? as answer').get(42);
 */
export class DatabaseSync {
  readonly #connection: Connection;
  readonly #path: string;
  readonly #options: Options;
  readonly #enforcesForeignKeys: boolean;
  readonly #allowsExtensions: boolean;
  #limits: Types.DatabaseLimits | undefined;

  /** Opens a file or `':memory:'`. */
  constructor(path: Types.PathLike, options: Types.DatabaseSyncOptions = {}) {
    this.#path = locate(path);
    argument(options, 'options', 'an object');
    const opensNow = option(options, 'open', 'a boolean') ?? true;
    this.#options = {
      readonly: option(options, 'readOnly', 'a boolean'),
      doubleQuotedStrings: option(options, 'enableDoubleQuotedStringLiterals', 'a boolean') ?? false,
      busyTimeout: Math.max(0, option(options, 'timeout', 'an integer') ?? 0),
      defensive: option(options, 'defensive', 'a boolean') ?? true,
      nulls: 'null',
      numbers: 'real',
    };
    this.#enforcesForeignKeys = option(options, 'enableForeignKeyConstraints', 'a boolean') ?? true;
    this.#allowsExtensions = option(options, 'allowExtension', 'a boolean') ?? false;
    this.#connection = new Connection(prepareOptions(options, PREPARE_DEFAULTS));
    checkLimits(option(options, 'limits', 'an object') ?? {});
    connections.set(this, this.#connection);
    if (opensNow) this.open();
  }

  /** Whether it is open. */
  get isOpen(): boolean {
    return this.#connection.engine !== null;
  }

  /** Whether a transaction is open. */
  get isTransaction(): boolean {
    return this.#connection.requireOpen().inTransaction;
  }

  /** SQLite's limits. Lowering one throws. */
  get limits(): Types.DatabaseLimits {
    this.#limits ??= limitsOf(this.#connection);
    return this.#limits;
  }

  /** Opens it, after `close` or the option `open: false`. */
  open(): void {
    if (this.isOpen) throw invalidState('database is already open');
    const engine = translating(() => open(this.#path, this.#options));
    if (this.#enforcesForeignKeys) engine.pragma('foreign_keys', true);
    this.#connection.engine = engine;
    if (engine.filename('main')) watchUnclosed(this.#connection, engine);
  }

  /** Finalizes its statements, rolls back any open transaction, and closes the files. */
  close(): void {
    const connection = this.#connection;
    const engine = connection.requireOpen();
    try {
      translating(() => release(engine));
    } finally {
      if (!engine.isOpen) {
        connection.engine = null;
        connection.generation++;
      }
    }
  }

  /** Closes it if it is open, for `using`. */
  [Symbol.dispose](): void {
    if (this.isOpen) this.close();
  }

  /** Compiles the first statement of the text. */
  prepare(sql: string, options: Types.PrepareOptions = {}): StatementSync {
    const connection = this.#connection;
    connection.requireOpen();
    argument(sql, 'sql', 'a string');
    return new StatementSync(
      connection,
      sql,
      prepareOptions(argument(options, 'options', 'an object'), connection.defaults),
    );
  }

  /** Runs a script, and stops at its first error. */
  exec(sql: string): void {
    const engine = this.#connection.requireOpen();
    translating(() => engine.exec(argument(sql, 'sql', 'a string')));
  }

  /** Adds a scalar function, which takes as many arguments as `call` declares. */
  function(name: string, call: Types.SQLFunction): void;
  /** Adds a scalar function, with options. */
  function(name: string, options: Types.FunctionOptions, call: Types.SQLFunction): void;
  function(name: string, ...rest: unknown[]): void {
    const [options, call] = rest.length < 2 ? [{}, rest[0]] : rest;
    defineFunction(this.#connection.requireOpen(), name, options as Types.FunctionOptions, call as Types.SQLFunction);
  }

  /** Adds an aggregate. With `inverse` it is a window function too. */
  aggregate<State>(name: string, options: Types.AggregateOptions<State>): void {
    defineAggregate(this.#connection.requireOpen(), name, options);
  }

  /** Has `callback` judge each action of every statement from now on. `null` removes it. */
  setAuthorizer(callback: Types.Authorizer | null): void {
    this.#connection.requireOpen().authorizer(authorizerOf(callback));
  }

  /** Template tags that keep up to `maxSize` statements. */
  createTagStore(maxSize = 1000): SQLTagStore {
    this.#connection.requireOpen();
    const message = 'The "maxSize" argument must be a positive integer.';
    if (typeof maxSize !== 'number') throw invalidType(message);
    if (!Number.isInteger(maxSize) || maxSize < 1) throw outOfRange(message);
    return new SQLTagStore(this, this.#connection, maxSize);
  }

  /** The full path of a schema's file, or null where it has none. */
  location(dbName = 'main'): string | null {
    const engine = this.#connection.requireOpen();
    return (argument(dbName, 'dbName', 'a string') && engine.filename(dbName)) || null;
  }

  /** Whether SQL is kept from the features that can corrupt a file. */
  enableDefensive(active: boolean): void {
    this.#connection.requireOpen().defensive = argument(active, 'active', 'a boolean');
  }

  /** The bytes of a schema, as a file would hold them. */
  serialize(dbName = 'main'): Uint8Array {
    const engine = this.#connection.requireOpen();
    return translating(() => engine.serialize(argument(dbName, 'dbName', 'a string')));
  }

  /** Finalizes its statements, and puts a copy of those bytes, in memory, in place of a schema. */
  deserialize(buffer: Uint8Array, options: { /** The schema. Default: `'main'`. */ dbName?: string } = {}): void {
    const engine = this.#connection.requireOpen();
    if (Object.prototype.toString.call(buffer) !== '[object Uint8Array]') {
      throw invalidType('The "buffer" argument must be a Uint8Array.');
    }
    if (buffer.length === 0) throw invalidValue('The "buffer" argument must not be empty.');
    const schema = option(argument(options, 'options', 'an object'), 'dbName', 'a string');
    this.#connection.generation++;
    translating(() => engine.deserialize(buffer, schema));
  }

  /** Checks its argument as Node does. No extension can be loaded either way. */
  enableLoadExtension(allow: boolean): void {
    this.#connection.requireOpen();
    if (argument(allow, 'allow', 'a boolean') && !this.#allowsExtensions) {
      throw invalidState('Cannot enable extension loading because it was disabled at database creation.');
    }
  }

  /** Always throws, since native code cannot be loaded. */
  loadExtension(_path: string, _entryPoint?: string): never {
    this.#connection.requireOpen();
    throw this.#allowsExtensions ? unsupported('native extensions') : invalidState('extension loading is not allowed');
  }

  /** Always throws, since changesets are not supported. */
  createSession(_options?: object): never {
    this.#connection.requireOpen();
    throw unsupported('sessions and changesets');
  }

  /** Always throws, since changesets are not supported. */
  applyChangeset(_changeset: Uint8Array, options?: object): never {
    return this.createSession(options);
  }
}

// Libraries tell Node's connections from other objects by this.
Object.defineProperty(DatabaseSync.prototype, Symbol.for('sqlite-type'), { value: 'node:sqlite' });
