/** Random schemas. Every table and view has the columns id, a, b and c, so that any two can be joined by name. */
import type { Dice } from './dice.js';
import { Expressions, literal, type Value } from './expressions.js';

export const COLUMN_NAMES = ['id', 'a', 'b', 'c'];

export interface Relation {
  readonly name: string;
  readonly columns: readonly Value[];
  /** The columns that tell its rows apart, if any do. */
  readonly identity: readonly string[] | null;
  /** Whether SQLite might wrongly fail an UPDATE OR REPLACE of it. */
  readonly avoidsReplace?: boolean;
}

export interface Table extends Relation {
  readonly identity: readonly string[];
  readonly strict: boolean;
  readonly definitions: readonly string[];
}

const POLICIES = 'ABORT|FAIL|IGNORE|IGNORE|REPLACE|REPLACE|ROLLBACK';
const ACTIONS = 'CASCADE|CASCADE|SET DEFAULT|RESTRICT';

export function policy(dice: Dice) {
  return dice.word(POLICIES);
}

function indexKey(dice: Dice, name: string) {
  return `${name}${dice.word('||||| COLLATE NOCASE')}${dice.word('|| DESC')}`;
}

/**
 * Two faults of SQLite 3.53 are avoided, both in a table that refers to itself. With SET NULL it does not check the rows
 * that a REPLACE inserts, and with NO ACTION it refuses `SET id = id` on a row that is its own parent.
 */
function reference(dice: Dice, child: number) {
  const parent = dice.below(child + 1);
  const action = () => dice.word(parent === child ? ACTIONS : `${ACTIONS}|SET NULL|NO ACTION|NO ACTION`);
  return ` REFERENCES t${parent}(id) ON DELETE ${action()} ON UPDATE ${action()}`;
}

function indexes(dice: Dice, name: string, columns: readonly Value[]) {
  const own = new Expressions(dice, columns);
  const names = columns.map(({ sql }) => sql);
  return dice.several(4, (number) => {
    const keys = dice.subset(3, names).map((column) => {
      return indexKey(dice, dice.chance(0.85) ? column : dice.pick([`(${column} + 1)`, `lower(${column})`]));
    });
    const partial = dice.maybe(0.25, () => {
      return ` WHERE ${dice.chance(0.5) ? `${own.column().sql} ${dice.word('IS NOT NULL|> 1|= 1')}` : own.condition(0)}`;
    });
    return `CREATE ${dice.maybe(0.1, () => 'UNIQUE ')}INDEX ${name}_${number} ON ${name}(${keys})${partial}`;
  });
}

/** The id is always unique, so that any table can be a foreign key's parent. */
export function table(dice: Dice, number: number, hasForeignKeys: boolean, isRecursive: boolean): Table {
  const name = `t${number}`;
  const strict = dice.chance(0.1);
  // When a lone row breaks an immediate key, SQLite goes on counting the deferred keys that it broke too.
  const deferral = dice.word('|| DEFERRABLE INITIALLY DEFERRED');
  const conflict = () => dice.maybe(0.3, () => ` ON CONFLICT ${policy(dice)}`);
  const columns: Value[] = [{ sql: 'id', exact: true }];
  const typed = (column: string) => {
    const type = dice.word(strict ? 'ANY|ANY|TEXT|REAL' : 'INT|INT|TEXT|TEXT|REAL|NUMERIC|BLOB||');
    const collation = dice.word('||||| COLLATE NOCASE| COLLATE RTRIM');
    columns.push({ sql: column, exact: /INT|TEXT|REAL|NUMERIC/.test(type) && collation === '' });
    return `${column} ${type}${collation}`;
  };
  const parts = COLUMN_NAMES.slice(1).map(
    (column) =>
      typed(column) +
      dice.maybe(0.3, () => ` DEFAULT ${literal(dice)}`) +
      dice.maybe(0.15, () => ` NOT NULL${conflict()}`) +
      dice.maybe(0.08, () => ` UNIQUE${conflict()}`) +
      dice.maybe(hasForeignKeys ? 0.2 : 0, () => reference(dice, number) + deferral),
  );
  const row = new Expressions(dice, [...columns]);
  if (dice.chance(0.3)) {
    const column = typed('g');
    // SQLite lets a virtual REAL column's whole values turn into integers on their way through a sorter.
    parts.push(`${column} AS (${row.value(1)}) ${column.includes('REAL') ? 'STORED' : dice.word('VIRTUAL|STORED')}`);
  }
  if (dice.chance(0.15)) parts.push(`CHECK (${row.condition(0)} OR ${row.condition(0)} OR id > 3)`);
  if (dice.chance(0.15)) parts.push(`UNIQUE (${indexKey(dice, 'b')}, ${indexKey(dice, 'a')})${conflict()}`);
  const layout = dice.word('alias|alias|rowid|clustered|composite');
  const options = strict ? ['STRICT'] : [];
  if (layout === 'alias') parts.unshift(`id INTEGER PRIMARY KEY${conflict()}${dice.word('||| AUTOINCREMENT')}`);
  else parts.unshift(`id INT ${layout === 'clustered' ? `PRIMARY KEY${dice.word('| DESC')}` : 'UNIQUE'}${conflict()}`);
  if (layout === 'composite') parts.push(`PRIMARY KEY (${indexKey(dice, 'c')}, id)`);
  if (layout === 'clustered' || layout === 'composite') options.push('WITHOUT ROWID');
  const definitions = [`CREATE TABLE ${name}(${parts.join(', ')}) ${options}`, ...indexes(dice, name, columns)];
  // SQLite can fail a sound UPDATE OR REPLACE in a table that refers to itself. And where deleting the replaced row runs
  // a foreign key or a trigger, it checks the other unique keys again and can take the updated row for its own duplicate.
  const hasSecondKey = (definitions.join().match(/UNIQUE|PRIMARY KEY/g) ?? []).length > 1;
  const avoidsReplace =
    definitions[0].includes(`REFERENCES ${name}(`) || (hasSecondKey && (hasForeignKeys || isRecursive));
  if (avoidsReplace) definitions[0] = definitions[0].replace(/(?<!NULL) ON CONFLICT REPLACE/g, ' ON CONFLICT IGNORE');
  return { name, columns, identity: [layout === 'rowid' ? 'rowid' : 'id'], avoidsReplace, strict, definitions };
}
