/** A party's connection, which has other settings each time that it opens. */
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import type { Connection, Library, Statement } from '../library.js';
import type { Entry } from './books.js';
import { Dice } from './dice.js';
import type { Assignment, Report } from './protocol.js';

/** Written at once, so that a kill cannot hold back what has been said. */
export function report(message: Report): void {
  fs.writeSync(1, `${JSON.stringify(message)}\n`);
}

export class Desk {
  readonly dice: Dice;
  private connection: Connection | undefined;
  private readonly statements = new Map<string, Statement<unknown>>();

  constructor(
    private readonly library: Library,
    readonly assignment: Assignment,
  ) {
    this.dice = new Dice(assignment.seed);
  }

  get db(): Connection {
    this.connection ??= this.open();
    return this.connection;
  }

  prepare<Row = Entry>(sql: string): Statement<Row> {
    if (!this.statements.has(sql)) this.statements.set(sql, this.db.prepare(sql));
    return this.statements.get(sql) as Statement<Row>;
  }

  rollBack(): void {
    if (this.connection?.inTransaction) this.connection.exec('rollback');
  }

  close(): void {
    this.connection?.close();
    this.connection = undefined;
    this.statements.clear();
  }

  /** Either blocks the thread or lets its event loop turn: locks must do for both. */
  async pause(longest: number): Promise<void> {
    const milliseconds = 1 + this.dice.below(longest);
    if (this.dice.oneIn(2)) await setTimeout(milliseconds);
    else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
  }

  private open(): Connection {
    const { dice } = this;
    const { role, file, mode } = this.assignment;
    const readonly = role === 'readonly reader' || (role === 'thread reader' && dice.oneIn(2));
    const db = new this.library(file, { readonly, timeout: dice.pick([0, 10, 100, 500]) });
    try {
      // A small cache spills, and a large one can go stale. Syncs change how a journal is written.
      db.exec(`pragma cache_size = ${dice.pick([5, 15, 2000])};
        pragma synchronous = ${dice.oneIn(6) ? 'normal' : 'off'};
        pragma wal_autocheckpoint = ${dice.pick([20, 200, 1000])};`);
      if (!readonly && mode !== 'wal') db.exec(`pragma journal_mode = ${mode}`);
      return db;
    } catch (error) {
      db.close();
      throw error;
    }
  }
}
