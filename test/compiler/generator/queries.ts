/**
 * Random queries whose answers SQL defines. What depends on the order of rows gets a total order, and a value that
 * stands for several equal ones is shown only in its canonical form. Results are named after `COLUMN_NAMES`.
 */
import type { Dice } from './dice.js';
import { canonical, Expressions, literal, type Value } from './expressions.js';
import { COLUMN_NAMES, type Relation } from './schemas.js';

export interface Query {
  readonly sql: string;
  readonly ordered: boolean;
}

interface From {
  readonly sql: string;
  readonly columns: readonly Value[];
  /** Sort keys that leave no ties, but between rows that are alike in every column. */
  readonly tieBreakers: readonly string[];
}

const JOINS = ',|JOIN|JOIN|CROSS JOIN|LEFT JOIN|LEFT JOIN|LEFT JOIN|RIGHT JOIN|FULL JOIN';
const BOUNDS = ['UNBOUNDED PRECEDING', '# PRECEDING', 'CURRENT ROW', '# FOLLOWING', 'UNBOUNDED FOLLOWING'];

export class Queries {
  private aliases = 0;

  constructor(
    private readonly dice: Dice,
    private relations: readonly Relation[],
  ) {}

  /** Expressions over these columns, with subqueries that may read them while `depth` lasts. */
  expressions(columns: readonly Value[], depth: number) {
    const subqueries = {
      scalar: (width: number) => `(${this.oneRow(width, depth - 1, columns)})`,
      rows: (width: number) => `(${this.query(width, depth - 1, columns).sql})`,
    };
    return new Expressions(this.dice, columns, depth > 0 ? subqueries : null);
  }

  query(width: number, depth: number, outer: readonly Value[] = [], showsTypes = false): Query {
    const shape: Shape = { width, depth, outer, showsTypes };
    const unordered = (make: (shape: Shape) => string) => () => ({ sql: make.call(this, shape), ordered: false });
    return this.dice.oneOf(
      unordered(this.plain),
      unordered(this.plain),
      unordered(this.plain),
      () => ({ sql: this.sorted(shape), ordered: true }),
      () => ({ sql: this.sorted(shape), ordered: true }),
      () => this.grouped(shape),
      () => this.grouped(shape),
      unordered(this.windowed),
      unordered(this.distinct),
      () => this.compound(shape),
      () => (depth > 0 ? this.withCommonTable(shape) : this.grouped(shape)),
    );
  }

  /** A query that gives its rows in one order only. */
  inOrder(width: number, depth: number, outer: readonly Value[] = []) {
    return this.sorted({ width, depth, outer, showsTypes: false }, ' LIMIT 4');
  }

  private oneRow(width: number, depth: number, outer: readonly Value[]) {
    const shape = { width, depth, outer, showsTypes: false };
    return this.dice.chance(0.5) ? this.sorted(shape) : this.grouped(shape, false).sql;
  }

  private source(depth: number, outer: readonly Value[]): From & { alias: string } {
    const { dice } = this;
    const alias = `s${this.aliases++}`;
    const isQuery = depth > 0 && dice.chance(0.3);
    const relation = isQuery ? queryRelation(`(${this.query(4, depth - 1, outer).sql})`) : dice.pick(this.relations);
    const columns = relation.columns.map(({ sql, exact }) => ({ sql: `${alias}.${sql}`, exact }));
    const tieBreakers = relation.identity?.map((name) => `${alias}.${name}`) ?? columns.map(spelling);
    return { sql: `${relation.name} AS ${alias}`, alias, columns, tieBreakers };
  }

  private joined(depth: number, outer: readonly Value[], count: number): From {
    const { dice } = this;
    let from: From = this.source(depth, outer);
    for (let index = 1; index < count; index++) {
      const isNested = index === 1 && count === 2 && dice.chance(0.1);
      const right = isNested ? this.joined(0, outer, 2) : this.source(depth, outer);
      const columns = [...from.columns, ...right.columns];
      const link = `${dice.pick(right.columns).sql} ${dice.word('=|=|=|IS|<')} ${dice.pick(from.columns).sql}`;
      const more = () => ` ${dice.word('AND|AND|OR')} ${this.expressions(columns, depth - 1).condition(1)}`;
      let [join, constraint] = [dice.word(JOINS), ` ON ${link}${dice.maybe(0.4, more)}`];
      if (index === 1 && !isNested && dice.chance(0.2)) {
        constraint = dice.chance(0.8) ? ` USING (${dice.subset(2, COLUMN_NAMES)})` : '';
        if (constraint === '' && join !== ',') join = `NATURAL ${join}`;
      }
      const sql = `${from.sql} ${join} ${isNested ? `(${right.sql})` : right.sql}${constraint}`;
      const tieBreakers = [...from.tieBreakers, ...(isNested ? right.columns.map(spelling) : right.tieBreakers)];
      from = { sql, columns, tieBreakers };
    }
    return from;
  }

  /** FROM and WHERE. `own` reads only its tables, and `any` the rows around it too. */
  private body({ depth, outer }: Shape) {
    const { dice } = this;
    const from = this.joined(depth, outer, dice.pick(depth > 0 ? [1, 1, 1, 2, 2, 3] : [1, 1, 1, 2]));
    const own = this.expressions(from.columns, 0);
    const any = this.expressions([...from.columns, ...(outer.length > 0 ? dice.subset(2, outer) : [])], depth);
    const conditions = dice.chance(0.65) ? [any.condition(dice.below(3))] : [];
    if (outer.length > 0 && dice.chance(0.5)) conditions.push(`${own.column().sql} = ${dice.pick(outer).sql}`);
    const where = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
    return { sql: `FROM ${from.sql}${where}`, own, any, tieBreakers: from.tieBreakers };
  }

  private direction() {
    return this.dice.word('||| DESC| DESC| NULLS LAST| DESC NULLS FIRST');
  }

  private limit() {
    return this.dice.maybe(
      0.5,
      () => ` LIMIT ${this.dice.word('1|2|5|-1|0')}${this.dice.word('|| OFFSET 1| OFFSET 3')}`,
    );
  }

  private totalOrder(own: Expressions, tieBreakers: readonly string[]) {
    const keys = this.dice.chance(0.85) ? this.dice.several(2, () => own.key().sql + this.direction()) : [];
    return [...keys, ...tieBreakers.map((key) => key + this.dice.word('|| DESC'))].join(', ');
  }

  private plain(shape: Shape) {
    const { sql, any } = this.body(shape);
    // Where IN can search a table's own DESC index, which takes a SELECT with no WHERE, SQLite 3.53 misses its NULLs.
    const where = shape.width === 1 && !shape.showsTypes && !sql.includes('WHERE') ? ' WHERE 1' : '';
    return `SELECT ${results(shape, () => any.value(this.dice.below(3)))} ${sql}${where}`;
  }

  private sorted(shape: Shape, limit = this.limit()) {
    const { dice } = this;
    const { sql, own, any, tieBreakers } = this.body(shape);
    if (dice.chance(0.7)) {
      return `SELECT ${results(shape, () => any.value(1))} ${sql} ORDER BY ${this.totalOrder(own, tieBreakers)}${limit}`;
    }
    const keys = dice.several(3, () => own.key());
    const order = keys.map((key) => key.sql + this.direction());
    return `SELECT ${results(shape, () => canonical(dice.pick(keys)))} ${sql} ORDER BY ${order}${limit}`;
  }

  /** An aggregate of the query's own rows that does not depend on their order. */
  private aggregate(own: Expressions, over = '') {
    const { dice } = this;
    const tail = dice.maybe(0.15, () => ` FILTER (WHERE ${own.condition(0)} OR ${own.column().sql} IS NULL)`) + over;
    const key = own.key();
    return dice.oneOf(
      () => `count(*)${tail}`,
      () => `count(${over === '' ? dice.word('|DISTINCT ') : ''}${key.sql})${tail}`,
      () => `${dice.word('sum|total|avg')}(${own.smallNumber()} + (${key.sql} IS NULL))${tail}`,
      () => canonical({ sql: `${dice.word('min|max')}(${key.sql})${tail}`, exact: key.exact }),
    );
  }

  private grouped(shape: Shape, hasKeys = this.dice.chance(0.65)): Query {
    const { dice } = this;
    const { sql, own, tieBreakers } = this.body(shape);
    const keys = hasKeys ? dice.several(2, () => own.key()) : [];
    const result = () => {
      if (hasKeys && dice.chance(0.4)) return canonical(dice.pick(keys));
      if (dice.chance(0.9)) return this.aggregate(own);
      return `group_concat(quote(${own.column().sql}) ORDER BY ${this.totalOrder(own, tieBreakers)})`;
    };
    const select = `SELECT ${results(shape, result)} ${sql}`;
    if (!hasKeys) return { sql: select, ordered: true };
    const having = dice.maybe(0.3, () => ` HAVING ${new Expressions(dice, [{ sql: result() }]).condition(1)}`);
    const ordered = dice.chance(0.5);
    const order = ordered ? ` ORDER BY ${keys.map((key) => key.sql + this.direction())}${this.limit()}` : '';
    return { sql: `${select} GROUP BY ${keys.map((key) => key.sql)}${having}${order}`, ordered };
  }

  private frame(unit: string, bounds = BOUNDS) {
    const { dice } = this;
    const first = dice.below(bounds.length - 1);
    const last = Math.max(1, first + dice.below(bounds.length - first));
    const between = `${bounds[first]} AND ${bounds[last]}`.replaceAll('#', () => String(dice.below(3)));
    return `${unit} BETWEEN ${between}${dice.word('||| EXCLUDE CURRENT ROW| EXCLUDE GROUP| EXCLUDE TIES')}`;
  }

  private windowed(shape: Shape) {
    const { dice } = this;
    const { sql, own, tieBreakers } = this.body(shape);
    const over = (rest: string) => ` OVER (${dice.maybe(0.5, () => `PARTITION BY ${own.key().sql} `)}${rest})`;
    const total = () => `ORDER BY ${this.totalOrder(own, tieBreakers)}`;
    const peers = () => `ORDER BY ${own.key().sql}${this.direction()}`;
    const column = () => own.column().sql;
    const result = () =>
      dice.oneOf(
        column,
        column,
        () => dice.word('rank()|dense_rank()|percent_rank()|cume_dist()') + over(peers()),
        () => dice.pick(['row_number()', 'ntile(3)', `lag(${column()})`, `lead(${column()}, 2, 7)`]) + over(total()),
        () =>
          dice.word('first_value(#)|last_value(#)|nth_value(#, 2)|group_concat(quote(#))').replace('#', column) +
          over(`${total()} ${this.frame('ROWS')}`),
        () =>
          this.aggregate(
            own,
            over(
              dice.oneOf(
                peers,
                () => '',
                () => `${peers()} ${this.frame('GROUPS')}`,
              ),
            ),
          ),
        () => this.aggregate(own, over(`ORDER BY ${own.smallNumber()}${this.direction()} ${this.frame('RANGE')}`)),
      );
    return `SELECT ${results(shape, result)} ${sql}`;
  }

  private distinct(shape: Shape) {
    const { sql, own } = this.body(shape);
    const keys = COLUMN_NAMES.slice(0, shape.width).map(() => own.key());
    const isExact = keys.every(({ exact }) => exact);
    const inner = `SELECT DISTINCT ${results({ ...shape, showsTypes: isExact && shape.showsTypes }, (index) => keys[index].sql)} ${sql}`;
    return isExact ? inner : `SELECT ${results(shape, canonicalResult)} FROM (${inner})`;
  }

  /** The columns have no affinity: where the SELECTs disagree, SQLite leaves it open which one's counts. */
  private compound(shape: Shape): Query {
    const { dice } = this;
    const inner = { ...shape, depth: shape.depth - 1, showsTypes: false };
    const arm = () => {
      const { sql, any } = this.body(inner);
      return `SELECT ${results(inner, () => `+${any.column().sql}`)} ${sql}`;
    };
    const operators = dice.several(3, () => dice.word('UNION ALL|UNION ALL|UNION|UNION|INTERSECT|EXCEPT'));
    const chain = `${arm()} ${operators.map((operator) => `${operator} ${arm()}`).join(' ')}`;
    const ordered = dice.chance(0.3);
    const order = COLUMN_NAMES.slice(0, shape.width).map((_, index) => `${index + 1}${this.direction()}`);
    // SQLite 3.53 can lose one SELECT's WHERE when it flattens a compound in which another has a RIGHT JOIN.
    const unflattened = /RIGHT|FULL| v /.test(chain) ? ' LIMIT -1 OFFSET 0' : '';
    const rows = ordered ? `${chain} ORDER BY ${order}${this.limit() || unflattened}` : chain + unflattened;
    const isWhole = !ordered && operators.every((operator) => operator === 'UNION ALL');
    return {
      sql: `SELECT ${results(shape, isWhole ? (index) => COLUMN_NAMES[index] : canonicalResult)} FROM (${rows})`,
      ordered,
    };
  }

  private withCommonTable(shape: Shape): Query {
    const { dice, relations } = this;
    const name = `w${this.aliases++}`;
    const body = dice.oneOf(
      () => this.query(4, shape.depth - 1).sql,
      () => this.query(4, shape.depth - 1).sql,
      () => `VALUES ${dice.several(4, () => `(${COLUMN_NAMES.map(() => literal(dice))})`)}`,
      () =>
        `SELECT 0, quote(${literal(dice)}), 1, 2 ${dice.word('UNION|UNION ALL')} ` +
        `SELECT ${name}.id + 1, quote(t.b), ${name}.c, length(t.c) FROM ${name} ${dice.word('JOIN|LEFT JOIN')} ` +
        `${dice.pick(relations).name} t ON t.id = ${name}.id + 1 WHERE ${name}.id < 3`,
    );
    this.relations = [queryRelation(name), dice.pick(relations)];
    const { sql, ordered } = this.query(shape.width, shape.depth - 1, shape.outer, shape.showsTypes);
    this.relations = relations;
    const hint = dice.word('||MATERIALIZED |NOT MATERIALIZED ');
    return { sql: `WITH ${name}(${COLUMN_NAMES}) AS ${hint}(${body}) ${sql.replace(/^WITH/, ',')}`, ordered };
  }
}

interface Shape {
  readonly width: number;
  /** How many more levels of subqueries there may be. */
  readonly depth: number;
  readonly outer: readonly Value[];
  /** Whether results come with their types, which is how the oracle tells 1 from 1.0. */
  readonly showsTypes: boolean;
}

export function queryRelation(name: string): Relation {
  return { name, columns: COLUMN_NAMES.map((sql) => ({ sql })), identity: null };
}

/** Differs between any two values that are not identical. */
function spelling({ sql }: Value) {
  return `(typeof(${sql}) || hex(${sql})) COLLATE BINARY`;
}

function canonicalResult(index: number) {
  return canonical({ sql: COLUMN_NAMES[index] });
}

function results({ width, showsTypes }: Shape, make: (index: number) => string) {
  const parts = COLUMN_NAMES.slice(0, width).map((name, index) => {
    const sql = make(index);
    return `${sql} AS ${name}${showsTypes ? `, typeof(${sql}) AS type_${name}` : ''}`;
  });
  return parts.join(', ');
}
