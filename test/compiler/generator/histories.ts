/** A random schema with its first rows, and random statements to run on it. */
import { Dice } from './dice.js';
import { Expressions, literal, type Value } from './expressions.js';
import { Queries, queryRelation } from './queries.js';
import { COLUMN_NAMES, policy, type Relation, type Table, table } from './schemas.js';
import type { Generator, Step } from './steps.js';

const TABLES = 3;
const CONTROLS = 'BEGIN|BEGIN|COMMIT|COMMIT|ROLLBACK|SAVEPOINT p|SAVEPOINT q|RELEASE p|ROLLBACK TO p|ROLLBACK TO q';

function qualified(prefix: string, { columns }: Relation): Value[] {
  return columns.map(({ sql }) => ({ sql: `${prefix}.${sql}` }));
}

/** A table takes its rows in the order of its key, so which row meets a conflict first is the same in any plan. */
class Writes {
  private readonly queries: Queries;

  /** `outer` are a trigger's NEW and OLD. */
  constructor(
    private readonly dice: Dice,
    relations: readonly Relation[],
    private readonly outer: readonly Value[] = [],
  ) {
    this.queries = new Queries(dice, relations);
  }

  any(target: Relation) {
    const insert = () => this.insert(target);
    const update = () => this.update(target);
    return this.dice.oneOf(insert, insert, insert, update, update, () => this.delete(target));
  }

  row(names = COLUMN_NAMES) {
    const { dice, outer } = this;
    const value = (name: string) => {
      if (outer.length > 0 && dice.chance(0.5)) return dice.pick(outer).sql;
      return name === 'id' && dice.chance(0.95) ? dice.below(10) : literal(dice);
    };
    // After the largest rowid, new ones are drawn at random.
    return `(${names.map((name) => (name === 'id' ? `CAST(${value(name)} AS INT) % 99` : value(name)))})`;
  }

  private or() {
    return this.dice.maybe(0.5, () => ` OR ${policy(this.dice)}`);
  }

  private assignments(values: Expressions) {
    const { dice } = this;
    if (dice.chance(0.1)) return `(b, a) = (${values.value(1)}, ${values.value(1)})`;
    const value = (name: string) => (name === 'id' ? `ifnull(${values.smallNumber()} % 12, 5)` : values.value(2));
    return dice.subset(2, COLUMN_NAMES).map((name) => `${name} = ${value(name)}`);
  }

  private insert(target: Relation) {
    const { dice } = this;
    const names = dice.chance(0.6) ? COLUMN_NAMES : dice.subset(4, COLUMN_NAMES);
    const chosen = names.map((name) => (name === 'id' ? 'CAST(id AS INT) % 12' : name));
    const rows = dice.chance(0.8)
      ? `VALUES ${dice.several(3, () => this.row(names))}`
      : `SELECT ${chosen} FROM (${this.queries.inOrder(4, 0, this.outer)}) WHERE true`;
    // In SQLite, whether a default in `excluded` has its column's affinity depends on the statement's earlier rows.
    const omitted = COLUMN_NAMES.filter((name) => !names.includes(name)).map((name) => `excluded.${name}`);
    const excluded = qualified('excluded', target).filter(({ sql }) => !omitted.includes(sql));
    const values = new Expressions(dice, [...qualified(target.name, target), ...excluded]);
    const action = () =>
      dice.chance(0.3)
        ? 'NOTHING'
        : `UPDATE SET ${this.assignments(values)}${dice.maybe(0.3, () => ` WHERE ${values.condition(0)}`)}`;
    const upserts = ['(id)', ''].map((key) =>
      dice.maybe(target.identity === null ? 0 : 0.15, () => ` ON CONFLICT${key} DO ${action()}`),
    );
    return `INSERT${this.or()} INTO ${target.name}(${names}) ${rows}${upserts.join('')}`;
  }

  private condition(target: Relation) {
    const columns = [...qualified(target.name, target), ...this.outer];
    return this.queries.expressions(columns, this.dice.chance(0.3) ? 1 : 0).condition(this.dice.below(2));
  }

  private update(target: Relation) {
    const { dice } = this;
    const { name } = target;
    const columns = [...qualified(name, target), ...this.outer];
    const or = this.or();
    const head = `UPDATE${target.avoidsReplace && or === ' OR REPLACE' ? '' : or} ${name} SET`;
    if (target.identity !== null && dice.chance(0.15)) {
      const values = new Expressions(dice, [...columns, { sql: 'other.n' }]);
      const other = `(SELECT id AS k, count(a) AS n FROM t${dice.below(TABLES)} GROUP BY id) AS other`;
      return `${head} ${this.assignments(values)} FROM ${other} WHERE other.k = ${name}.id`;
    }
    const key = `${name}.${target.identity?.[0] ?? 'id'}`;
    const where = dice.chance(0.4)
      ? `${key} = ${dice.below(10)}`
      : `${key} IN (SELECT ${key} FROM ${name} WHERE ${this.condition(target)})`;
    return `${head} ${this.assignments(new Expressions(dice, columns))} WHERE ${where}`;
  }

  private delete(target: Relation) {
    const { dice } = this;
    return `DELETE FROM ${target.name}${dice.maybe(0.97, () => ` WHERE ${this.condition(target)} AND ${this.condition(target)}`)}`;
  }
}

export class History implements Generator {
  readonly setup: string[] = [];
  private readonly tables: readonly Table[];
  private readonly hasForeignKeys: boolean;
  private readonly relations: Relation[];

  constructor(seed: number) {
    const dice = new Dice(seed);
    const hasForeignKeys = dice.chance(0.4);
    this.hasForeignKeys = hasForeignKeys;
    // SQLite refuses any cascade within a table while it runs the triggers of an UPDATE OR REPLACE.
    const isRecursive = !hasForeignKeys && dice.chance(0.5);
    this.tables = Array.from({ length: TABLES }, (_, index) => table(dice, index, hasForeignKeys, isRecursive));
    this.relations = [...this.tables];
    const { setup, tables, relations } = this;
    setup.push('CREATE TABLE log(entry)', ...tables.flatMap((each) => each.definitions));
    const writes = new Writes(dice, tables);
    for (const { name } of tables) {
      for (let count = dice.below(hasForeignKeys ? 30 : 14); count > 0; count--)
        setup.push(`INSERT INTO ${name} VALUES ${writes.row()}`);
    }
    setup.push(`CREATE VIEW v AS ${new Queries(dice, tables).query(4, 0).sql}`);
    relations.push(queryRelation('v'));
    if (dice.chance(0.5)) setup.push(...dice.several(4, (number) => this.trigger(dice, number)));
    if (dice.chance(0.3)) setup.push('ANALYZE');
    if (isRecursive) setup.push('PRAGMA recursive_triggers = on');
  }

  contents() {
    const queries = this.tables.map(({ name, columns, identity }) => {
      return `SELECT ${identity} AS identity, ${columns.map(({ sql }) => `quote(${sql})`)} FROM ${name}`;
    });
    queries.push('SELECT rowid, entry FROM log', 'SELECT changes(), total_changes()');
    // Whether a row that breaks a foreign key counts as inserted depends on when that is found out.
    if (!this.hasForeignKeys) queries.push('SELECT last_insert_rowid()');
    return queries;
  }

  steps(seed: number) {
    return [this.statement(seed)];
  }

  statement(seed: number): Step {
    const dice = new Dice(seed);
    if (dice.chance(0.6))
      return { kind: 'query', ...new Queries(dice, this.relations).query(1 + dice.below(3), dice.below(3), [], true) };
    // In a transaction, SQLite may keep the first rows of a statement that fails on a value's type.
    if (dice.chance(0.12) && !this.tables.some(({ strict }) => strict))
      return { kind: 'write', sql: dice.word(CONTROLS), ordered: false };
    const target = dice.pick(this.tables);
    const returned = () => ` RETURNING id, a, quote(${new Expressions(dice, target.columns).value(1)}) AS b`;
    const sql = new Writes(dice, this.relations).any(target) + dice.maybe(0.25, returned);
    return { kind: 'write', sql, ordered: false };
  }

  /** A trigger writes only to later tables, so that none changes the rows that its statement has yet to visit. */
  private trigger(dice: Dice, number: number) {
    const position = dice.below(TABLES);
    const target = this.tables[position];
    const event = dice.word('INSERT|UPDATE|UPDATE OF a, id|DELETE');
    const rows = [
      ...(event === 'INSERT' ? [] : qualified('old', target)),
      // Before an UPDATE, SQLite computes NEW's generated columns from only those others that the trigger names.
      ...(event === 'DELETE'
        ? []
        : qualified('new', target).filter(({ sql }) => sql !== 'new.g' || event === 'INSERT')),
    ];
    const values = new Expressions(dice, rows);
    const later = this.tables.slice(position + 1);
    const step = () => {
      if (dice.chance(0.15)) {
        return `SELECT RAISE(${dice.word("IGNORE|IGNORE|ABORT, 'no'|FAIL, 'stop'")}) WHERE ${values.condition(0)}`;
      }
      if (later.length > 0 && dice.chance(0.5)) return new Writes(dice, later, rows).any(dice.pick(later));
      return `INSERT INTO log VALUES ('r${number} ' || quote(${values.value(1)}))`;
    };
    const when = dice.maybe(0.3, () => ` WHEN ${values.condition(1)}`);
    const timing = dice.word('BEFORE|AFTER');
    // In a STRICT table, SQLite also checks the type of that wrongly computed column, and may fail a sound UPDATE.
    const isMisjudged = target.strict && event.startsWith('UPDATE') && target.columns.some(({ sql }) => sql === 'g');
    const head = `r${number} ${isMisjudged ? 'AFTER' : timing} ${event} ON ${target.name}${when}`;
    return `CREATE TRIGGER ${head} BEGIN ${dice.several(2, step).join('; ')}; END`;
  }
}
