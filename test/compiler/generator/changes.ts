/**
 * Random writes whose subqueries read what is changing. SQL leaves open the order in which rows are visited, so each
 * takes a range of ids and hides its other conditions from the planner: every plan then goes in the order of the key.
 */
import type { Dice } from './dice.js';
import { columnsOf, filter, type Probes, type Reach, smallValue, VALUE_NAMES } from './probes.js';

export interface Setting {
  /** Ids stay below this, so that no table grows without end. */
  readonly size: number;
  /** The most ids that a statement takes. */
  readonly span: number;
  /** Null for writes without subqueries. */
  readonly probes: Probes | null;
  readonly reach: Reach;
  /** Parameters, or a trigger's NEW and OLD. The first is an id. */
  readonly constants: readonly string[];
  /** Whether one value for each row goes through `call`. */
  readonly calls?: boolean;
}

export class Changes {
  constructor(
    private readonly dice: Dice,
    private readonly setting: Setting,
  ) {}

  any(target: string) {
    const update = () => this.update(target);
    const insert = () => this.insert(target);
    return this.dice.oneOf(update, update, update, insert, insert, () => this.delete(target));
  }

  range(id: string) {
    const { dice } = this;
    const { size, span, constants } = this.setting;
    const width = Math.ceil(span / 2) + dice.below(span / 2);
    if (constants.length > 0 && dice.chance(0.8)) return `${id} BETWEEN ${constants[0]} AND ${constants[0]} + ${width}`;
    const first = dice.chance(0.5) ? 0 : dice.below(size - width);
    return `${id} BETWEEN ${first} AND ${first + width}`;
  }

  /** Of the columns in their own order, in which SQLite computes them whatever the order of SET. */
  private assignments(row: readonly string[]) {
    const { dice } = this;
    const names = dice.subset(2, VALUE_NAMES).sort();
    const values = names.map(() => this.value(row));
    values.push(this.through(row, values.splice(-1)[0]));
    return names.map((name, index) => `${name} = ${values[index]}`).join(', ');
  }

  update(target: string) {
    const row = columnsOf(target);
    return `UPDATE ${target} SET ${this.assignments(row)} WHERE ${this.search(row)}`;
  }

  /** Moves rows to other ids, which runs the actions of foreign keys. */
  move(target: string) {
    const row = columnsOf(target);
    const id = `(id + ${1 + this.dice.below(9)}) % ${this.setting.size}`;
    return `UPDATE OR IGNORE ${target} SET id = ${id}, ${this.assignments(row)} WHERE ${this.search(row)}`;
  }

  /** Each row has one partner at most, since SQL does not say which of several counts. */
  updateFrom(target: string, query: string) {
    const { dice } = this;
    const other = `(SELECT id, max(b) AS n FROM (${query}) GROUP BY id) AS other`;
    const value = this.value([...columnsOf(target), 'other.n'], 'any');
    const link = `other.id = +${dice.pick(columnsOf(target))} + 0`;
    return `UPDATE ${target} SET ${dice.pick(VALUE_NAMES)} = ${value} FROM ${other} WHERE ${link}`;
  }

  delete(target: string) {
    const row = columnsOf(target);
    const condition = this.through(row, this.condition(row, this.setting.calls ? this.setting.reach : 'any'));
    return `DELETE FROM ${target} WHERE ${this.range(row[0])} AND CASE WHEN ${condition} THEN 1 END`;
  }

  insert(target: string, policy = this.dice.word(' OR IGNORE| OR REPLACE| OR REPLACE')) {
    const { dice } = this;
    const { size, span, constants, calls } = this.setting;
    const values = (id: string, row: readonly string[]) => {
      const plain = () => (row.length > 0 && dice.chance(0.5) ? dice.pick(row) : this.constant());
      const parts = [plain(), plain()];
      parts.splice(dice.below(3), 0, this.through(row, this.value(row)));
      return `${id}, ${parts.join(', ')}`;
    };
    const head = `INSERT${policy} INTO ${target}`;
    if (dice.chance(span < 4 ? 0.7 : 0.25)) {
      const id = () =>
        constants.length > 0 ? `(${constants[0]} + ${dice.below(9)}) % ${size}` : `${dice.below(size)}`;
      return `${head} VALUES ${dice.several(3, () => `(${values(id(), [])})`).join(', ')}`;
    }
    // Whether a sort comes before or after the calls is up to the planner, and `feed` never needs one.
    const from = calls || dice.chance(0.6) ? 'feed' : target;
    const select = values(`(s.id + ${dice.below(size)}) % ${size}`, columnsOf('s'));
    return `${head} SELECT ${select} FROM ${from} s WHERE ${this.range('s.id')} ORDER BY s.id`;
  }

  upsert(target: string) {
    const row = [...columnsOf(target), ...columnsOf('excluded')];
    return `${this.insert(target, '')} ON CONFLICT(id) DO UPDATE SET ${this.assignments(row)}`;
  }

  private constant() {
    const { constants } = this.setting;
    return constants.length > 0 && this.dice.chance(0.6) ? this.dice.pick(constants) : smallValue(this.dice);
  }

  private value(row: readonly string[], reach = this.setting.reach) {
    const { dice } = this;
    const { probes } = this.setting;
    if (probes !== null && dice.chance(0.9)) return `(${probes.value(row, reach)} + ${dice.below(4)}) % 7`;
    return row.length > 0 && dice.chance(0.5) ? `(${dice.pick(row)} + 1) % 6` : this.constant();
  }

  private through(row: readonly string[], value: string) {
    if (!this.setting.calls) return value;
    return `call(${row[0] ?? this.dice.below(9)}, ${row.length > 0 ? this.dice.pick(row) : this.constant()}, ${value})`;
  }

  private condition(row: readonly string[], reach: Reach) {
    const { probes, constants } = this.setting;
    return probes?.condition(row, reach) ?? filter(this.dice, row, constants);
  }

  private search(row: readonly string[]) {
    const { dice } = this;
    // Under a function that writes, it is open whether the search ends before the first call.
    const condition = () => (this.setting.calls ? filter(dice, row) : this.condition(row, 'any'));
    return this.range(row[0]) + dice.maybe(0.3, () => ` AND CASE WHEN ${condition()} THEN 1 END`);
  }
}
