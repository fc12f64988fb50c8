/** A database file and the processes that share it. */
import assert from 'node:assert/strict';
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { withFolder } from '../support/folders.js';
import type { Locks } from '../support/locks.js';
import { AUDIT, BOOKS } from './ledger.js';
import { askSqlite, copyDatabase } from './sqlite.js';
import { withConnection } from './support.js';

export type Role = 'writer' | 'reader' | 'readonly reader' | 'holder' | 'native writer' | 'native holder';

export class Bank {
  readonly file: string;
  private readonly children: ChildProcess[] = [];

  /** `script` is the bundle of teller.ts. */
  constructor(
    readonly script: string,
    readonly folder: string,
    mode: string,
    readonly locks: Locks,
  ) {
    this.file = path.join(folder, 'bank.db');
    withConnection(this.file, { locks: this.locks }, (db) =>
      db.exec(`pragma page_size = 1024; pragma journal_mode = ${mode}; ${BOOKS}`),
    );
  }

  get environment() {
    return { ...process.env, CLUTCH_LOCKS: this.locks };
  }

  start(role: Role, rounds = Infinity) {
    const child = spawn(process.execPath, [this.script, role, this.file, `${rounds}`], {
      stdio: ['ignore', 'pipe', 'inherit'],
      env: this.environment,
    });
    this.children.push(child);
    let output = '';
    child.stdout.on('data', (chunk) => (output += chunk));
    const lines = once(child, 'close').then(() => output.split('\n').slice(0, -1));
    return { started: Promise.race([once(child.stdout, 'data'), lines]), lines, kill: () => child.kill('SIGKILL') };
  }

  killAll(): void {
    for (const child of this.children.splice(0)) child.kill('SIGKILL');
  }

  /** The number of transfers, on which SQLite and both kinds of connection must agree. */
  async audit(): Promise<number> {
    const transfers = await withFolder((folder) => {
      copyDatabase(this.file, path.join(folder, 'copy.db'));
      return askSqlite(path.join(folder, 'copy.db'), AUDIT);
    });
    assert.equal(typeof transfers, 'number', 'SQLite finds the books wrong');
    for (const readonly of [true, false]) {
      assert.equal(
        withConnection(this.file, { readonly, locks: this.locks }, (db) => db.queryvalue(AUDIT)),
        transfers,
      );
    }
    return transfers as number;
  }

  /** Kills three competing writers at random moments, and checks what they leave. Returns the number of kills. */
  async killWriters(random: () => number): Promise<number> {
    const before = await this.audit();
    const writers = [0, 1, 2].map(() => this.start('writer'));
    try {
      for (const { started, kill } of writers) {
        await started;
        await setTimeout(random() * 15);
        assert.ok(kill(), 'a writer has ended by itself');
      }
    } finally {
      this.killAll();
    }
    const lines = (await Promise.all(writers.map((writer) => writer.lines))).flat();
    assert.deepEqual(
      lines.filter((line) => !/^\d+$/.test(line)),
      [],
    );
    assert.equal(new Set(lines).size, lines.length, 'two commits took the same entry');
    const transfers = await this.audit();
    assert.ok(transfers >= Math.max(before + lines.length, ...lines.map(Number)), 'an acknowledged commit is lost');
    // A journal that never got its header has nothing to undo, and stays until the next commit, as in SQLite.
    withConnection(this.file, { locks: this.locks }, (db) => db.exec('insert into ledger default values'));
    assert.deepEqual(fs.readdirSync(this.folder), ['bank.db']);
    return writers.length;
  }
}
