import type { ConflictPolicy } from '../../parser/statements.js';
import { Tokenizer, unquote } from '../../parser/tokenizer.js';
import type { VirtualColumn, VirtualDeclaration, VirtualTable } from '../../schema/virtual-table.js';
import { toDouble, toInteger } from '../../value/convert.js';
import { SqliteError, sqlError } from '../../value/errors.js';
import type { Integer, SqlValue } from '../../value/value.js';
import { lowWord } from '../../value/varint.js';
import { planSearch, type Search } from './cursor.js';
import { Layout } from './node.js';
import { openTree } from './tree.js';

const MAX_COORDINATES = 10;
const MAX_COLUMNS = 100;
const FLOAT_STEP = 2 ** -23;

/** A 32-bit float that is no less than `value` where `direction` is 1, and no more where it is -1. */
function roundOutward(value: number, direction: number): number {
  const nearest = Math.fround(value);
  if (nearest * direction >= value * direction) return nearest;
  return Math.fround(value * (1 + Math.sign(value) * direction * FLOAT_STEP));
}

/** Only the first word of a column's definition counts. An auxiliary column has a plus before it, and no type. */
function parseColumns(definitions: readonly string[], isInteger: boolean): VirtualColumn[] {
  return definitions.map((definition, index) => {
    const isAuxiliary = index > 0 && definition[0] === '+';
    const tokens = new Tokenizer(definition, Number(isAuxiliary));
    tokens.next();
    const word = definition.slice(tokens.start, tokens.end);
    if (!/^["'`[a-z_\x80-\uffff]/i.test(word)) throw sqlError(`near "${word}": syntax error`);
    return { name: unquote(word), type: isAuxiliary ? '' : index === 0 || isInteger ? 'INT' : 'REAL' };
  });
}

function countCoordinates(columns: readonly VirtualColumn[]): number {
  const count = columns.filter(({ type }) => type).length - 1;
  if (columns.slice(count + 1).some(({ type }) => type)) throw sqlError('Auxiliary rtree columns must be last');
  const isTooMany = count > MAX_COORDINATES || columns.length > MAX_COLUMNS;
  const fault = count < 2 ? 'Too few' : isTooMany ? 'Too many' : count % 2 === 1 && 'Wrong number of';
  if (fault) throw sqlError(`${fault} columns for an rtree table`);
  return count;
}

export function connectRtree(declaration: VirtualDeclaration, isInteger: boolean): VirtualTable<Search> {
  const { host, name } = declaration;
  const columns = parseColumns(declaration.arguments, isInteger);
  const coordinates = countCoordinates(columns);
  const layout = new Layout(coordinates, isInteger);
  const { put, table, writer } = openTree(declaration, layout, columns.length - 1 - coordinates, columns[0].name);

  /** The first column alone gives a row its id: `rowid` can be read, but assigning to it does nothing. */
  const write = (oldRowid: Integer | null, values: readonly SqlValue[], policy: ConflictPolicy): Integer => {
    const box: number[] = [];
    for (let index = 1; index <= coordinates; index++) {
      const value = values[index];
      const isUpper = index % 2 === 0;
      box.push(
        isInteger
          ? lowWord(toInteger(value, host.encoding))
          : roundOutward(toDouble(value, host.encoding), isUpper ? 1 : -1),
      );
      if (isUpper && box[index - 2] > box[index - 1]) {
        const rule = `${columns[index - 1].name}<=${columns[index].name}`;
        throw new SqliteError('SQLITE_CONSTRAINT', `rtree constraint failed: ${name}.(${rule})`);
      }
    }
    return put(oldRowid, values[0], box, values.slice(coordinates + 1), policy);
  };

  return {
    ...table,
    columns,
    plan: (request) => planSearch(request, coordinates),
    writer: {
      ...writer,
      insert: (_rowid, values, policy) => write(null, values, policy),
      update: (oldRowid, _newRowid, values, policy) => write(oldRowid, values, policy),
    },
  };
}
