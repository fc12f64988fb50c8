/**
 * A random schema, and statements during which the tables that they read are changed: by the caller, a callback, a
 * trigger, a foreign key or the statement itself. Nothing writes to `feed`, so a scan of it has one right answer.
 * There is no ANALYZE, after which SQLite's Bloom filters would be snapshots too.
 */
import { Changes, type Setting } from './changes.js';
import { Dice } from './dice.js';
import { columnsOf, derivedTable, filter, Probes, type Reach, smallValue, TABLES, VALUE_NAMES } from './probes.js';
import { COLUMN_NAMES } from './schemas.js';
import { type Generator, NO_AUTOMATIC_INDEXES, plainStep, type Step } from './steps.js';

const PARAMETERS = ['?1', '?2'];
/** No TEXT, where a number can have two spellings that SQLite takes for one value. A `History` has such columns. */
const TYPES = 'INT|INT|INT|INT|REAL|NUMERIC';
const ACTIONS = 'CASCADE|SET NULL|SET NULL';

function rowsOf(table: string) {
  return `(SELECT group_concat(id || ':' || concat(a, '/', b, '/', c), ' ' ORDER BY id) FROM ${table})`;
}

export class Interleaving implements Generator {
  readonly setup = [NO_AUTOMATIC_INDEXES, 'PRAGMA page_size = 512', 'CREATE TABLE log(entry)'];
  private readonly size: number;
  private readonly hasTriggers: boolean;
  private readonly hasForeignKeys: boolean;

  constructor(seed: number) {
    const dice = new Dice(seed);
    this.size = dice.chance(0.05) ? 100 + dice.below(150) : 10 + dice.below(20);
    this.hasTriggers = dice.chance(0.3);
    this.hasForeignKeys = dice.chance(0.15);
    const rows = Array.from({ length: this.size }, (_, id) => `(${id}, ${VALUE_NAMES.map(() => smallValue(dice))})`);
    this.setup.push(
      'CREATE TABLE feed(id INTEGER PRIMARY KEY, a INT, b INT, c INT)',
      `INSERT INTO feed VALUES ${rows.join('\n, ')}`,
      ...TABLES.flatMap((_, position) => this.table(dice, position)),
      ...this.view(dice),
      ...(this.hasTriggers ? dice.several(3, (number) => this.trigger(dice, number)) : []),
    );
  }

  contents() {
    return [
      `SELECT ${TABLES.map((table) => `${rowsOf(table)} AS ${table}`)}, (SELECT group_concat(entry) FROM log) AS log`,
    ];
  }

  steps(seed: number): Step[] {
    const dice = new Dice(seed);
    const hasEffects = this.hasTriggers || this.hasForeignKeys;
    const step = dice.oneOf(
      () => this.openSelect(dice),
      () => (hasEffects ? this.write(dice) : this.openSelect(dice)),
      () => this.calling(dice),
      () => (dice.chance(0.5) ? this.watched(dice) : this.throughView(dice)),
      () => (hasEffects ? this.write(dice) : this.throughView(dice)),
      () => this.write(dice),
      () => this.write(dice),
    );
    const upkeep = dice.chance(0.15) ? [this.refill(dice.below(TABLES.length)), 'DELETE FROM log'] : [];
    return [step, ...[...this.contents(), ...upkeep].map(plainStep)];
  }

  private refill(position: number) {
    const isChild = this.hasForeignKeys && position > 0;
    const first = isChild ? `(SELECT id FROM t${position - 1} WHERE id = feed.a)` : 'a';
    const values = position === 1 ? 'c, b' : 'b, c';
    return `INSERT OR REPLACE INTO t${position} SELECT id, ${first}, ${values} FROM feed WHERE id % 7 != ${6 - position}`;
  }

  private table(dice: Dice, position: number) {
    const name = TABLES[position];
    const columns = VALUE_NAMES.map((column) => `${column} ${dice.word(TYPES)}`);
    if (this.hasForeignKeys && position > 0)
      columns[0] = `a INT REFERENCES t${position - 1} ON DELETE ${dice.word(ACTIONS)} ON UPDATE ${dice.word(ACTIONS)}`;
    const index = (number: number) => {
      const keys = dice.subset(2, VALUE_NAMES).map((column) => column + dice.word('||| DESC| + 1'));
      const partial = dice.maybe(0.15, () => ` WHERE ${filter(dice, VALUE_NAMES)}`);
      return `CREATE INDEX ${name}_${number} ON ${name}(${keys})${partial}`;
    };
    return [
      `CREATE TABLE ${name}(id INTEGER PRIMARY KEY, ${columns.join(', ')})${dice.word('||| WITHOUT ROWID')}`,
      ...(dice.chance(0.8) ? dice.several(3, index) : []),
      this.refill(position),
      `CREATE VIEW ${name}_some AS SELECT * FROM ${name} WHERE ${filter(dice, COLUMN_NAMES)} OR id % 2`,
      `CREATE VIEW ${name}_derived AS ${derivedTable(dice, name)}`,
    ];
  }

  /** It is sorted, since its triggers fire in the order of its rows. */
  private view(dice: Dice) {
    const rows = dice.oneOf(
      () => 'SELECT * FROM t0',
      () => 'SELECT t0.id AS id, t0.a, t1.b, t0.c FROM t0 LEFT JOIN t1 ON t1.id = t0.id',
      () => 'SELECT id, a, b, (SELECT count(*) FROM t0 p WHERE p.a = t0.a) AS c FROM t0',
    );
    const bodies = {
      INSERT: 'INSERT OR REPLACE INTO t0 VALUES (new.id, new.a, new.b, new.c)',
      UPDATE: 'UPDATE t0 SET a = new.a, b = new.b, c = new.c WHERE id = old.id',
      DELETE: 'DELETE FROM t0 WHERE id = old.id',
    };
    const triggers = Object.entries(bodies).map(([event, body]) => {
      const more = dice.maybe(0.6, () => `\n${this.action(dice, event, ['t0', 't1'], ['t0', 't1'])};`);
      return `CREATE TRIGGER v_${event} INSTEAD OF ${event} ON v BEGIN\n${body};${more}\nEND`;
    });
    return [`CREATE VIEW v AS ${rows} ORDER BY 1`, ...triggers];
  }

  /** What becomes of a row whose own table a BEFORE trigger changes is undefined. No trigger writes to an earlier table. */
  private trigger(dice: Dice, number: number) {
    const position = dice.below(2);
    const table = TABLES[position];
    const [timing, event] = [dice.word('BEFORE|AFTER|AFTER'), dice.word('INSERT|UPDATE|UPDATE|DELETE')];
    const written = TABLES.slice(timing === 'AFTER' && dice.chance(0.3) ? position : position + 1);
    const rows = triggerRows(event);
    const when = dice.maybe(0.4, () => ` WHEN ${new Probes(dice, [table], rows).condition(rows, 'any')}`);
    const body = dice.several(2, () => `\n${this.action(dice, event, [table], written)};`).join('');
    return `CREATE TRIGGER r${number} ${timing} ${event} ON ${table}${when} BEGIN${body}\nEND`;
  }

  private action(dice: Dice, event: string, read: readonly string[], written: readonly string[]) {
    const constants = triggerRows(event);
    if (dice.chance(0.3))
      return `INSERT INTO log VALUES (${new Probes(dice, read, constants).value(constants, 'any')})`;
    const target = dice.pick(written);
    const probes = dice.chance(0.6) ? new Probes(dice, [...read, target], constants) : null;
    return this.changes(dice, { span: 2, probes, constants }).any(target);
  }

  private changes(dice: Dice, setting: Partial<Setting>) {
    const { size } = this;
    const span = this.hasTriggers ? 8 : dice.chance(0.1) ? size : 12;
    return new Changes(dice, { size, span, probes: null, reach: 'live', constants: [], ...setting });
  }

  /** The subqueries of triggers read live tables, and so rule out automatic indexes. */
  private reach(dice: Dice): Reach {
    return !this.hasTriggers && dice.chance(0.3) ? 'kept' : 'live';
  }

  private nestedWrite(dice: Dice, table: string) {
    return this.changes(dice, { span: 2, constants: PARAMETERS }).any(table);
  }

  private read(table: string, dice: Dice) {
    return this.hasTriggers || this.hasForeignKeys ? [table, dice.pick(TABLES)] : [table];
  }

  /** SQL leaves open whether a scan that is under way sees a write, so none is, but for one that has passed the row. */
  private openSelect(dice: Dice): Step {
    const [table, reach] = [dice.pick(TABLES), this.reach(dice)];
    const probes = new Probes(dice, this.read(table, dice));
    const row = columnsOf('s');
    const results = ['s.id', `${dice.pick(row.slice(1))} AS value`];
    results.push(...dice.several(2, (index) => `${probes.value(row, reach)} AS r${index}`));
    let [from, between] = ['feed s', this.nestedWrite(dice, table)];
    let where = this.changes(dice, {}).range('s.id');
    const form = dice.below(10);
    if (form < 3) where += ` AND CASE WHEN ${probes.condition(row, reach)} THEN 1 END`;
    else if (form < 5 && reach === 'live') {
      // By the key only: by another column it is a scan under way, or a copy that lasts as long as the join does.
      from += ` LEFT JOIN ${table}${dice.word('||_some')} j ON j.id = ${dice.pick(row)}`;
      results.push('j.a AS ja', 'j.b AS jb');
    } else if (form < 6 && !this.hasTriggers) {
      from = `${table} s`;
      const passed = `id ${dice.word('=|=|<=')} ?1`;
      between = `${dice.pick([`DELETE FROM ${table}`, `UPDATE ${table} SET ${dice.word('b|c')} = (?2 + 1) % 6`])} WHERE ${passed}`;
    }
    const sql = probes.complete(`SELECT ${results.join(', ')} FROM ${from} WHERE ${where} ORDER BY s.id`);
    return { kind: 'open select', sql, ordered: true, between, keepsRows: reach === 'kept' };
  }

  /** A function writes to a later table than its statement does, so that no trigger or key comes back to that one. */
  private calling(dice: Dice): Step {
    const position = 1 + dice.below(2);
    const [table, reach] = [TABLES[position], this.reach(dice)];
    const probes = new Probes(dice, [table]);
    const changes = this.changes(dice, { probes, reach, calls: true });
    const step = { kind: 'callback', ordered: true, keepsRows: reach === 'kept' } as const;
    const called = this.nestedWrite(dice, table);
    if (dice.chance(0.3)) {
      const row = columnsOf('s');
      const call = `call(s.id, ${dice.pick(row)}, ${probes.value(row, reach)})`;
      const result = dice.chance(0.7) ? call : `group_concat(${call})`;
      return { ...step, sql: probes.complete(`SELECT ${result} FROM feed s WHERE ${changes.range('s.id')}`), called };
    }
    if (dice.chance(0.2)) {
      const lookUp = `SELECT count(*), total(id) FROM ${table} WHERE ${dice.pick(VALUE_NAMES)} = ?2`;
      return { ...step, sql: probes.complete(changes.update(table)), called: lookUp };
    }
    if (dice.chance(0.2)) return { ...step, sql: probes.complete(changes.any(table)), called, isOpen: true };
    return { ...step, sql: probes.complete(changes.any(TABLES[dice.below(position)])), called };
  }

  private watched(dice: Dice): Step {
    const table = dice.pick(TABLES);
    const probes = dice.chance(0.3) ? new Probes(dice, [table]) : null;
    const write = this.changes(dice, { probes }).any(table);
    const step = { kind: 'callback', sql: probes?.complete(write) ?? write, ordered: true } as const;
    const period = dice.chance(0.7) ? 1 + dice.below(dice.pick([4, 40])) : null;
    if (dice.chance(0.5)) {
      const sql = this.changes(dice, { span: 4 }).any(table);
      return { ...step, watcher: { period, sql }, isOpen: true };
    }
    const agreements = VALUE_NAMES.map((column) => {
      const found = (key: string) =>
        `(SELECT total(id * 8 + ${column}) FROM ${table} WHERE ${key} > '' OR ${key} <= '')`;
      return `${found(column)} = ${found(`+${column}`)}`;
    });
    return { ...step, watcher: { period, sql: `SELECT ${agreements.join(' AND ')}` } };
  }

  private throughView(dice: Dice): Step {
    const probes = new Probes(dice, ['t0', 't0', 't1']);
    return { kind: 'view', sql: probes.complete(this.changes(dice, { probes, span: 8 }).any('v')), ordered: false };
  }

  private write(dice: Dice): Step {
    const hasEffects = this.hasTriggers || this.hasForeignKeys;
    const [table, reach] = [TABLES[dice.below(hasEffects ? 2 : 3)], this.reach(dice)];
    const probes = new Probes(dice, this.read(table, dice));
    const changes = this.changes(dice, { probes, reach });
    const write = dice.oneOf(
      () => changes.any(table),
      () => changes.any(table),
      () => changes.any(table),
      () => changes.upsert(table),
      () =>
        this.hasForeignKeys || dice.chance(0.5)
          ? changes.move(table)
          : changes.updateFrom(table, derivedTable(dice, table)),
    );
    // A search by a bare column in RETURNING changes its type in the row that SQLite then gives to triggers.
    const copies = columnsOf(table).map((column) => `ifnull(${column}, NULL)`);
    const returning = dice.maybe(
      reach === 'live' ? 0.25 : 0,
      () => ` RETURNING id, ${probes.value(copies, 'stored')} AS r`,
    );
    const sql = probes.complete(write + returning);
    return { kind: hasEffects ? 'trigger or key' : 'own table', sql, ordered: false, keepsRows: reach === 'kept' };
  }
}

function triggerRows(event: string) {
  return [...(event === 'DELETE' ? [] : columnsOf('new')), ...(event === 'INSERT' ? [] : columnsOf('old'))];
}
