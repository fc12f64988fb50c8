/** Cuts the power, or fails an operation, at every point of a scenario. Both engines judge the files that are left. */
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { type Options, open, SqliteError } from '../../src/node.js';
import { FaultVfs, type Operation } from '../support/fault-vfs.js';
import { seededRandom } from '../support/random.js';
import type { Scenario } from './scenarios.js';
import { askSqlite } from './sqlite.js';
import { attempt, type Connection, withConnection } from './support.js';

const SCHEMAS = ['main', 'other'];
/** How likely the power is to go again before each change that a recovery makes. */
const SECOND_CUT = 0.1;

const isChange = (kind: Operation['kind']) => kind !== 'read' && kind !== 'lock';

/** All that a file holds and how sound it is, as one short text that any engine gives alike. */
function stateOf(ask: (sql: string) => unknown, schema = 'main'): string {
  try {
    const answer = ask(`select (select group_concat(integrity_check) from pragma_integrity_check)
      || ' ' || (select group_concat(name) from (select name from ${schema}.sqlite_schema order by 1))
      || ' ' || (select group_concat(id || ':' || k || ':' || body) from ${schema}.t)`);
    return `${String(answer).slice(0, 24)} ${createHash('sha1').update(String(answer)).digest('hex').slice(0, 8)}`;
  } catch (error) {
    return (error as Error).message.replace(/^no such table.*/, 'empty');
  }
}

/** The files have their real paths even on the faulty disk, since a super-journal records them. */
class Bench {
  readonly paths: string[];
  /** Before each step, and after the last. */
  readonly states: string[] = [];
  readonly disks: Map<string, Uint8Array>[] = [];

  constructor(
    private readonly scenario: Scenario,
    private readonly folder: string,
  ) {
    this.paths = scenario.files.map((file) => path.join(folder, file));
    const vfs = new FaultVfs();
    const db = this.connect(vfs);
    for (const step of [[scenario.setUp], ...scenario.steps]) {
      db.exec(step.join(';'));
      this.states.push(this.liveState(db));
      this.disks.push(vfs.snapshot());
    }
    db.close();
    for (const state of this.states) assert.match(state, /^(ok |empty)/);
  }

  connect(vfs: FaultVfs): Connection {
    const db = open(this.paths[0], { ...this.optionsFor(vfs), busyTimeout: 0 });
    try {
      if (this.paths.length > 1) db.update('attach ? as other', this.paths[1]);
      db.exec(this.scenario.settings);
      return db;
    } catch (error) {
      db.close();
      throw error;
    }
  }

  liveState(db: Connection): string {
    return this.paths.map((_, index) => stateOf((sql) => db.queryvalue(sql), SCHEMAS[index])).join(' | ');
  }

  ourState(vfs: FaultVfs, readonly: boolean): string {
    const stateIn = (file: string) =>
      vfs.exists(file)
        ? stateOf((sql) => withConnection(file, { ...this.optionsFor(vfs), readonly }, (db) => db.queryvalue(sql)))
        : 'empty';
    return this.paths.map(stateIn).join(' | ');
  }

  sqliteState(vfs: FaultVfs): string {
    for (const name of fs.readdirSync(this.folder)) fs.unlinkSync(path.join(this.folder, name));
    for (const [name, bytes] of vfs.snapshot()) fs.writeFileSync(name, bytes);
    return this.paths.map((file) => stateOf((sql) => askSqlite(file, sql))).join(' | ');
  }

  private optionsFor(vfs: FaultVfs): Options {
    const { locks } = this.scenario;
    vfs.isShared = locks !== 'private';
    return locks === 'private' ? { vfs } : { vfs, locks };
  }
}

function assertOneOf(seen: string[], allowed: string[], where: string): void {
  const isRight = new Set(seen).size === 1 && allowed.includes(seen[0]);
  assert.ok(isRight, `wrong state ${where}:\n${seen.join('\n')}\nallowed:\n${allowed.join('\n')}`);
}

export interface PowerCuts {
  /** Disks left by a cut during the scenario, and by a second one during their recovery. */
  cuts: number;
  recoveryCuts: number;
}

interface CutOptions {
  seed: number;
  /** How many of the possible disks are tried at each point. A fraction samples the points. */
  trials: number;
  skipSync?: (operation: Operation) => boolean;
}

export function cutPower(scenario: Scenario, folder: string, { seed, trials, skipSync }: CutOptions): PowerCuts {
  const bench = new Bench(scenario, folder);
  const random = seededRandom(seed);
  const counts = { cuts: 0, recoveryCuts: 0 };
  const judge = (disk: FaultVfs, allowed: string[], where: string) => {
    const seen = [bench.sqliteState(disk), bench.ourState(disk, true)];
    const interrupted: FaultVfs[] = [];
    disk.beforeOperation = ({ kind }) => {
      if (isChange(kind) && random() < SECOND_CUT) interrupted.push(disk.afterPowerCut(random));
    };
    seen.push(bench.ourState(disk, false));
    for (const again of interrupted) seen.push(bench.sqliteState(again), bench.ourState(again, false));
    assertOneOf(seen, allowed, `after a power cut ${where} (${scenario.name}, seed ${seed})`);
    counts.cuts++;
    counts.recoveryCuts += interrupted.length;
  };
  // The disks are judged between steps, so that the engine cannot swallow a failed assertion.
  const vfs = new FaultVfs(bench.disks[0]);
  let pending: [FaultVfs, string][] = [];
  const cut = (where: string) => {
    for (let trial = random(); trial < trials; trial++) pending.push([vfs.afterPowerCut(random), where]);
  };
  const judgePending = (acknowledged: number, begun: number) => {
    const distinct = [...new Set(bench.states.slice(0, acknowledged + 1))];
    const allowed = [...distinct.slice(-1 - scenario.mayLose), bench.states[begun]];
    for (const [disk, where] of pending) judge(disk, allowed, `${where}, in step ${begun}`);
    pending = [];
  };
  if (skipSync !== undefined) vfs.skipSync = skipSync;
  vfs.beforeOperation = ({ kind, path: file }) => {
    if (isChange(kind) && file !== '') cut(`before the ${kind} of ${path.basename(file)}`);
  };
  const db = bench.connect(vfs);
  for (const [index, step] of scenario.steps.entries()) {
    db.exec(step.join(';'));
    judgePending(index, index + 1);
    cut('once it was acknowledged');
    judgePending(index + 1, index + 1);
  }
  db.close();
  judgePending(scenario.steps.length, scenario.steps.length);
  return counts;
}

/**
 * Fails each read, write, sync, lock, creation and removal of each step in turn: once, or with `persistent` until the step
 * has ended. A `stride` samples them. Returns how many operations it failed.
 */
export function failOperations(scenario: Scenario, folder: string, persistent: boolean, stride = 1, first = 0): number {
  const bench = new Bench(scenario, folder);
  let failures = 0;
  for (const [number, step] of scenario.steps.entries()) {
    const [before, after] = bench.states.slice(number);
    for (let index = first % stride, reached = true; reached; index += stride) {
      const where = `after operation ${index} of step ${number + 1} failed (${scenario.name})`;
      const vfs = new FaultVfs(bench.disks[number]);
      const db = bench.connect(vfs);
      const hasFailed = vfs.failAt(index, persistent);
      const error = attempt(() => {
        for (const sql of step) {
          const result = attempt(() => db.exec(sql));
          if (!(result instanceof SqliteError)) continue;
          // A transaction that outlives a statement's failure must be fit to go on.
          if (persistent || !db.inTransaction) throw result;
          db.exec(sql);
        }
      });
      if (db.inTransaction) db.exec('rollback');
      reached = hasFailed();
      vfs.heal();
      if (error !== undefined) assert.match(error.code, /^SQLITE_(IOERR|FULL|CANTOPEN)/, `${error.message} ${where}`);
      // A commit whose last sync fails has happened, and so may one that a dead disk cannot undo.
      const inDoubt = persistent || error?.code === 'SQLITE_IOERR_DIR_FSYNC';
      const seen = [bench.sqliteState(vfs), bench.liveState(db)];
      assertOneOf(seen, error === undefined ? [after] : inDoubt ? [before, after] : [before], where);
      if (seen[0] !== after) db.exec(step.join(';'));
      db.close();
      assert.equal(vfs.openFiles, 0, `files left open ${where}`);
      assertOneOf([bench.ourState(vfs, false)], [after], `on going on ${where}`);
      if (reached) failures++;
    }
  }
  return failures;
}

/** Fails each operation of the recovery from a crash at the scenario's every sync. Returns how many it failed. */
export function failRecoveries(scenario: Scenario, folder: string, stride = 1): number {
  const bench = new Bench(scenario, folder);
  const vfs = new FaultVfs(bench.disks[0]);
  const crashes: Map<string, Uint8Array>[] = [];
  vfs.beforeOperation = ({ kind, path: file }) => {
    if (kind === 'sync' && file === bench.paths[0]) crashes.push(vfs.snapshot());
  };
  const db = bench.connect(vfs);
  db.exec(scenario.steps.flat().join(';'));
  db.close();
  let failures = 0;
  for (const files of crashes) {
    const expected = bench.sqliteState(new FaultVfs(files));
    for (let index = 0; ; index += stride, failures++) {
      const disk = new FaultVfs(files);
      const hasFailed = disk.failAt(index, index % 2 === 0);
      attempt(() => {
        const recovering = bench.connect(disk);
        attempt(() => recovering.exec('select count(*) from sqlite_schema'));
        recovering.close();
      });
      if (!hasFailed()) break;
      disk.heal();
      const where = `after operation ${index} of a recovery failed (${scenario.name})`;
      assert.equal(disk.openFiles, 0, `files left open ${where}`);
      assertOneOf([bench.sqliteState(disk), bench.ourState(disk, false)], [expected], where);
    }
  }
  return failures;
}
