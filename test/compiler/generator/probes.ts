/**
 * Random subqueries over a table that changes while their statement runs. A correlated one sees the table as it is, and
 * any other as it was on first use. When that first use comes is up to the planner if the subquery is inside a
 * correlated one, or beside another condition, so none is put there.
 */
import type { Dice } from './dice.js';
import { COLUMN_NAMES } from './schemas.js';

export const TABLES = ['t0', 't1', 't2'];
export const VALUE_NAMES = COLUMN_NAMES.slice(1);

/**
 * What a correlated subquery may read. SQLite computes a derived table again for each outer row, unless it is
 * MATERIALIZED or gets an automatic index. But such an index on a stored table is a snapshot by accident of the plan.
 * So a statement reads either `live` tables, with no automatic indexes, or `kept` derived tables, with them. It can read
 * `any` while nothing changes. In RETURNING, SQLite notices changes only to the `stored` tables that FROM itself names.
 */
export type Reach = 'live' | 'kept' | 'any' | 'stored';

export function columnsOf(name: string) {
  return COLUMN_NAMES.map((column) => `${name}.${column}`);
}

/** Values repeat often, since that is when answers are kept. */
export function smallValue(dice: Dice) {
  return dice.chance(0.93) ? String(dice.below(6)) : dice.word("NULL|NULL|'a'|2.5");
}

export function filter(dice: Dice, columns: readonly string[], others: readonly string[] = []) {
  const right = others.length > 0 && dice.chance(0.6) ? dice.pick(others) : dice.below(6);
  return `${dice.pick(columns)} ${dice.word('=|=|<|>|>=|!=|IS NOT')} ${right}`;
}

/** A query that no planner can merge into the one around it, or whose own source is then the one that is `kept`. */
export function derivedTable(dice: Dice, table: string) {
  const [key, other] = [dice.pick(VALUE_NAMES), dice.pick(VALUE_NAMES)];
  const order = `ORDER BY ${other}${dice.word('| DESC')}, id`;
  const sum = `sum(CAST(${other} AS INT))`;
  return dice.pick([
    `SELECT min(id) AS id, ${key} AS a, count(*) AS b, ${sum} AS c FROM ${table} GROUP BY ${table}.${key}`,
    `SELECT id, a, row_number() OVER (${order}) AS b, ${sum} OVER (PARTITION BY ${key}) AS c FROM ${table}`,
    `SELECT id, rank() OVER (ORDER BY ${key}) AS a, b, c FROM ${table}`,
    `SELECT DISTINCT id % 4 AS id, a, b, ${key} AS c FROM ${table}`,
    `SELECT * FROM ${table} ${order} LIMIT ${3 + dice.below(12)}`,
    `SELECT * FROM ${table} ${dice.word('UNION|EXCEPT')} SELECT * FROM ${table} WHERE ${filter(dice, VALUE_NAMES)}`,
    `WITH RECURSIVE run(id, a, b, c) AS (SELECT 0, 0, 0, 0 UNION ALL SELECT run.id + 1, run.a + 1, ` +
      `run.b + ifnull(CAST(x.${key} AS INT), 1), quote(x.c) FROM run LEFT JOIN ${table} x ON x.id = run.id ` +
      'WHERE run.id < 8) SELECT * FROM run kept',
  ]);
}

interface Source {
  readonly prefix?: string;
  readonly from: string;
  /** The columns that the outer row is compared with, and those that make the result. */
  readonly keys: readonly string[];
  readonly values: readonly string[];
}

export class Probes {
  private readonly commonTables: string[] = [];

  /** `constants` are parameters, or a trigger's NEW and OLD. Only a statement without any can begin with WITH. */
  constructor(
    private readonly dice: Dice,
    private readonly tables: readonly string[],
    private readonly constants: readonly string[] = [],
  ) {}

  /** The statement, after the common tables that its subqueries read. */
  complete(statement: string) {
    const tables = this.commonTables.splice(0);
    return tables.length === 0 ? statement : `WITH ${tables.join(', ')} ${statement}`;
  }

  value(outer: readonly string[], reach: Reach) {
    return this.dice.chance(0.7) ? this.scalar(outer, reach) : this.condition(outer, reach);
  }

  condition(outer: readonly string[], reach: Reach) {
    const { dice } = this;
    const not = dice.word('|NOT ');
    const left = () => (outer.length > 0 ? `+${dice.pick(outer)}` : dice.below(6));
    return `(${dice.oneOf(
      () => `${not}EXISTS ${this.select(outer, reach, () => '1')}`,
      // For a bare column, SQLite may search one of the table's own indexes, which is no snapshot.
      () => `${left()} ${not}IN ${this.select(outer, reach, ({ values }) => `+${dice.pick(values)}`, 0.4)}`,
      () => `${this.scalar(outer, reach)} ${dice.word('<|>|IS NOT')} ${left()}`,
    )})`;
  }

  private scalar(outer: readonly string[], reach: Reach) {
    const { dice } = this;
    return this.select(outer, reach, ({ values }) => {
      const column = dice.pick(values);
      // SQLite takes a bare column that equals a number for sorted, though it may hold both '3' and '3.0'.
      return dice.word(
        `count(*)|count(DISTINCT +${column})|sum(CAST(${column} AS INT))|max(+${column})|min(+${column})`,
      );
    });
  }

  private select(outer: readonly string[], reach: Reach, result: (source: Source) => string, odds = 0.8) {
    const { dice } = this;
    const isCorrelated = outer.length > 0 && dice.chance(odds);
    const source = this.source(isCorrelated || reach === 'stored' ? reach : 'any');
    // SQLite indexes a column that has no affinity only for a value that has none.
    const operator = reach === 'kept' ? dice.word('=|= +|= +') : dice.word('=|=|=|=|IS|<');
    const key = dice.pick(source.keys);
    const conditions = isCorrelated ? [`${key} ${operator} ${dice.pick(outer)}`] : [];
    // From a second condition on the key, a planner may find that no row can match, and put off the first use.
    const others = source.values.filter((column) => column !== key);
    if (dice.chance(isCorrelated ? 0.25 : 0.7)) conditions.push(filter(dice, others, this.constants));
    const where = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
    return `(${source.prefix ?? ''}SELECT ${result(source)} FROM ${source.from}${where})`;
  }

  private source(reach: Reach): Source {
    const { dice } = this;
    const table = dice.pick(this.tables);
    if (reach === 'stored') return aliased(table, 'p');
    if (reach === 'kept' || (reach === 'any' && dice.chance(0.4))) {
      const alias = reach === 'kept' ? 'kept' : 'p';
      if (dice.chance(0.25)) return aliased(`${table}_derived`, alias);
      const query = derivedTable(dice, table);
      return dice.chance(0.5) ? aliased(`(${query})`, alias) : this.common(query, '', alias);
    }
    const some = () => `SELECT * FROM ${table} WHERE ${filter(dice, COLUMN_NAMES)}`;
    return dice.oneOf(
      () => aliased(table, 'p'),
      () => aliased(table, 'p'),
      () => aliased(table, 'p'),
      () => aliased(dice.chance(0.6) ? `${table}_some` : `(${some()})`, 'p'),
      () => this.common(some(), dice.word('|NOT MATERIALIZED '), 'p'),
      () => this.common(dice.chance(0.3) ? some() : derivedTable(dice, table), 'MATERIALIZED ', 'p'),
      () => {
        const [keys, values] = [columnsOf('p'), columnsOf('q')];
        const join = `${dice.word('JOIN|LEFT JOIN|CROSS JOIN')} ${table} q ON ${dice.pick(values)} = ${dice.pick(keys)}`;
        return { from: `${dice.pick(['feed', ...this.tables])} p ${join}`, keys, values };
      },
    );
  }

  private common(query: string, hint: string, alias: string): Source {
    const name = `w${this.commonTables.length}`;
    const definition = `${name} AS ${hint}(${query})`;
    if (this.constants.length > 0 || this.dice.chance(0.4))
      return { ...aliased(name, alias), prefix: `WITH ${definition} ` };
    this.commonTables.push(definition);
    return aliased(name, alias);
  }
}

function aliased(relation: string, alias: string): Source {
  return { from: `${relation} ${alias}`, keys: columnsOf(alias), values: columnsOf(alias) };
}
