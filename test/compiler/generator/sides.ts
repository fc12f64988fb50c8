/** The two sides of the comparison, each of which gives a step's outcome as text. */
import wasm from 'node-sqlite3-wasm';
import type * as Clutch from '../../../src/node.js';
import { NO_AUTOMATIC_INDEXES, type Step, type Watcher } from './steps.js';

/** The source, or a build of it. */
export type Engine = Pick<typeof Clutch, 'open' | 'SqliteError'>;

type Row = unknown[];

/** Bounds the cost of a watcher, and ends one whose writes keep its statement going. */
export const WATCHED_CALLS = 6;
/** Far more than any table has rows. */
const MOST_CALLS = 5000;
export const SOUND = "'ok'";

function show(value: unknown) {
  if (typeof value === 'string') return `'${value}'`;
  return value instanceof Uint8Array ? `x${value.join('.')}` : `${value}`;
}

/** As many of the values as the statement takes. */
function parametersOf(sql: string, values: Row) {
  return values.slice(0, sql.includes('?2') ? 2 : sql.includes('?1') ? 1 : 0);
}

abstract class Side {
  private called = '';
  /** What the statements within the current one gave. */
  protected nested: string[] = [];

  protected abstract rows(sql: string, parameters: Row): Iterable<Row>;
  protected abstract isRefusal(error: unknown): error is Error;

  outcome({ sql, ordered, between, called = '' }: Step) {
    this.called = called;
    this.nested = [];
    const own = this.text(sql, [], ordered, between);
    return this.nested.some((text) => text !== '') ? `${own}\nwithin: ${this.nested.join('; ')}` : own;
  }

  protected call(id: unknown, value: unknown) {
    if (this.nested.length > MOST_CALLS) throw new Error('the statement does not end');
    this.nested.push(this.text(this.called, [id, value]));
  }

  protected text(sql: string, values: Row = [], ordered = true, between?: string) {
    const lines: string[] = [];
    try {
      for (const row of this.rows(sql, parametersOf(sql, values))) {
        lines.push(row.map(show).join());
        if (between !== undefined) this.nested.push(this.text(between, row));
      }
    } catch (error) {
      if (!this.isRefusal(error)) throw error;
      return `error: ${error.message}`;
    }
    return (ordered ? lines : lines.sort()).join('\n');
  }
}

export class Reference extends Side {
  private readonly database: wasm.Database;

  constructor(path?: string) {
    super();
    this.database = new wasm.Database(path);
    this.database.function('call', (id, value, result) => {
      this.call(id, value);
      return result;
    });
  }

  /** Null where SQLite's plan computes the step's derived table again and again, as no other plan need do. */
  expected(step: Step) {
    if (!step.keepsRows) return this.outcome(step);
    this.database.exec('PRAGMA automatic_index = on');
    const plan = this.text(`EXPLAIN QUERY PLAN ${step.sql}`);
    const outcome = /(SCAN|SEARCH) kept(?! USING AUTOMATIC)/.test(plan) ? null : this.outcome(step);
    this.database.exec(NO_AUTOMATIC_INDEXES);
    return outcome;
  }

  close() {
    this.database.close();
  }

  protected *rows(sql: string, parameters: Row) {
    const statement = this.database.prepare(sql);
    let failure: unknown;
    try {
      for (const row of statement.iterate(parameters as wasm.JSValue[])) yield Object.values(row);
    } catch (error) {
      failure = error;
    }
    // This throws the statement's error again.
    statement.finalize();
    if (failure !== undefined) throw failure;
  }

  protected isRefusal(error: unknown) {
    return error instanceof wasm.SQLite3Error;
  }
}

export interface Variant {
  readonly codegen: boolean | 'always';
  /** Without, it has only the indexes that enforce something. */
  readonly hasIndexes: boolean;
}

export function skips({ hasIndexes }: Variant, { sql }: Step) {
  return sql === NO_AUTOMATIC_INDEXES || (!hasIndexes && sql.startsWith('CREATE INDEX'));
}

export class Ours extends Side {
  readonly database: Clutch.Database;
  private hasFunction = false;

  constructor(
    private readonly engine: Engine,
    readonly variant: Variant,
  ) {
    super();
    this.database = engine.open(':memory:', { codegen: variant.codegen, rows: 'array' });
    this.database.exec('PRAGMA foreign_keys = on');
  }

  override outcome(step: Step) {
    const { database } = this;
    if (skips(this.variant, step)) return '';
    // Not before it is needed, since a connection with functions may take other paths.
    if (step.called !== undefined && !this.hasFunction) this.addFunction();
    if (step.isOpen) database.begin();
    if (step.watcher !== undefined) this.watch(step.watcher);
    const outcome = super.outcome(step);
    if (step.watcher !== undefined) this.hook(step.watcher, null);
    if (!step.isOpen) return outcome;
    const soundness = outcome.includes('malformed') ? outcome : this.text('PRAGMA integrity_check');
    if (database.inTransaction) database.rollback();
    return soundness;
  }

  private addFunction() {
    this.hasFunction = true;
    this.database.function('call', (id: unknown, value: unknown, result: Clutch.Value) => {
      this.call(id, value);
      return result;
    });
  }

  private watch(watcher: Watcher) {
    let calls = 0;
    this.hook(watcher, () => {
      if (++calls > WATCHED_CALLS) return;
      if (this.text(watcher.sql) === '0') this.nested.push('an index disagrees with its table');
    });
  }

  private hook({ period }: Watcher, callback: (() => undefined) | null) {
    if (period === null) this.database.onUpdate(callback);
    else this.database.progress(period, callback);
  }

  protected rows(sql: string, parameters: Row) {
    return this.database.query<Row>(sql, ...parameters);
  }

  protected isRefusal(error: unknown) {
    return error instanceof this.engine.SqliteError;
  }
}
