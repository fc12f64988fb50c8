/** `fts3tokenize`, which shows what a tokenizer makes of a text, and `fts4aux`, which counts a table's terms. */
import { parseStatement } from '../../parser/parse.js';
import { unquote } from '../../parser/tokenizer.js';
import type {
  PlanRequest,
  VirtualCursor,
  VirtualDeclaration,
  VirtualHost,
  VirtualPlan,
  VirtualTable,
} from '../../schema/virtual-table.js';
import { toInteger, toText } from '../../value/convert.js';
import { sqlError } from '../../value/errors.js';
import { LIMITS } from '../../value/limits.js';
import { quoteName } from '../../value/names.js';
import { decodeText, encodedLength, encodeText } from '../../value/text.js';
import type { SqlValue } from '../../value/value.js';
import { LAST_TERM } from '../fts5/term-scanner.js';
import { corruptIndexError, ShadowTables } from '../shadow-tables.js';
import { binaryBytes, binaryString } from '../text/byte-buffer.js';
import { COLUMN_SPAN, Positions } from '../text/positions.js';
import { type Entry, readPositions } from './doclist.js';
import { parseOptions } from './options.js';
import { FULL_LEVEL, TermIndex } from './term-index.js';
import { createTokenizer } from './tokenizers.js';

type Constraint = PlanRequest['constraints'][number];
/** Gives some more rows, or none at the end. One that throws can be called again. */
type Batches = () => SqlValue[][];

const LANGUAGE = 4;
const BATCH_ROWS = 500;

/** `scan` gets the usable constraints that `takes` accepts, with their values. The engine checks them again unless `omit`. */
function batchTable(
  columns: VirtualTable['columns'],
  takes: (constraint: Constraint) => boolean,
  omit: boolean,
  scan: (constraints: Constraint[], values: readonly SqlValue[]) => Batches,
): VirtualTable<Constraint[]> {
  return {
    columns,
    plan({ constraints }: PlanRequest): VirtualPlan<Constraint[]> {
      const choice = constraints.filter((each) => each.usable && takes(each));
      const rows = choice.some(({ column, operator }) => column === 0 && operator === '=')
        ? 10
        : 1e6 / 2 ** choice.length;
      const uses = choice.map((each, at) => ({ constraint: constraints.indexOf(each), omit: omit && at === 0 }));
      return { uses, choice, ordered: false, cost: rows, rows };
    },
    open(): VirtualCursor<Constraint[]> {
      let more: Batches;
      let rows: SqlValue[][];
      let rowid = 0;
      const next = (): boolean => {
        if (rows.length > 1) rows.pop();
        else rows = more().reverse();
        rowid++;
        return rows.length > 0;
      };
      return {
        filter(choice: Constraint[], values: readonly SqlValue[]): boolean {
          more = scan(choice, values);
          rows = [];
          rowid = 0;
          return next();
        },
        next,
        column: (index) => rows[rows.length - 1][index],
        rowid: () => rowid,
      };
    },
  };
}

export function connectTokenizer(host: VirtualHost, words: readonly string[]): VirtualTable<Constraint[]> {
  const tokenizer = createTokenizer(host, words.length > 0 ? words.map(unquote) : ['simple']);
  return batchTable(
    ['input', 'token', 'start', 'end', 'position'].map((name) => ({ name })),
    ({ column, operator }) => column === 0 && operator === '=',
    true,
    (_, [value]) => {
      if (value === undefined) throw sqlError('an fts3tokenize table needs a constraint input = ?');
      const input = toText(value ?? '', host.encoding);
      const rows: SqlValue[][] = [];
      let counted = 0;
      let bytes = 0;
      const size = (from: number, to: number): number =>
        from > to ? -size(to, from) : encodedLength(input.slice(from, to), 'UTF-8');
      tokenizer(
        input,
        (token, length, start, end) => {
          bytes += size(counted, start);
          counted = start;
          rows.push([input, decodeText(token, 0, length, 'UTF-8'), bytes, bytes + size(start, end), rows.length]);
        },
        'document',
      );
      return () => rows.splice(0);
    },
  );
}

/** Only the options that shape the index are read, so the table's tokenizer need not exist. */
function openIndex(host: VirtualHost, schema: string, name: string): TermIndex {
  const [row] = host.run(`select sql from ${quoteName(schema)}.sqlite_master where name=? collate nocase`, [name]);
  const table = parseStatement(String(row?.[0] ?? ''))?.statement;
  if (table?.kind !== 'create virtual table' || !/^fts[34]$/.test(table.module.key)) {
    throw sqlError(`no such fts4 table: ${schema}.${name}`);
  }
  const shaping = table.arguments.filter((argument) => /^(order|prefix)=/i.test(argument));
  const tables = new ShadowTables({ host, schema, name, arguments: shaping, creating: false });
  return new TermIndex(tables, parseOptions(tables, table.module.key === 'fts4'), () => FULL_LEVEL);
}

/** A column, its documents and its occurrences: for all columns together, then for each that has the term. */
function tally(entries: readonly Entry[]): SqlValue[][] {
  const tallies: [column: number, documents: number, occurrences: number][] = [];
  let total = 0;
  for (const entry of entries) {
    const positions = new Positions();
    readPositions(entry, positions);
    let previous = -1;
    for (const position of positions.values) {
      const column = Math.floor(position / COLUMN_SPAN);
      if (column >= LIMITS.columns) throw corruptIndexError();
      tallies[column] ??= [column, 0, 0];
      if (column !== previous) tallies[column][1]++;
      tallies[column][2]++;
      previous = column;
    }
    total += positions.count;
  }
  return [['*', entries.length, total], ...Object.values(tallies)];
}

export function connectTerms({ host, schema, arguments: parts }: VirtualDeclaration): VirtualTable<Constraint[]> {
  if (parts.length !== 1 && (parts.length !== 2 || schema !== 'temp')) {
    throw sqlError('invalid arguments to fts4aux constructor');
  }
  const [home, table] = [schema, ...parts.map(unquote)].slice(-2);
  let index: TermIndex | undefined;
  return batchTable(
    ['term', 'col', 'documents', 'occurrences', 'languageid'].map((name, at) => ({ name, hidden: at === LANGUAGE })),
    // The index is in the order of UTF-8.
    ({ column, operator }) =>
      operator === '='
        ? column === 0 || column === LANGUAGE
        : column === 0 && /[<>]/.test(operator) && host.encoding === 'UTF-8',
    false,
    (constraints, values) => {
      let [first, last, language] = ['', LAST_TERM, 0];
      for (const [at, { column, operator }] of constraints.entries()) {
        const value = values[at];
        if (column === LANGUAGE) language = Number(toInteger(value));
        else if (typeof value === 'string' || operator === '=') {
          const bytes = encodeText(toText(value ?? '', host.encoding), 'UTF-8');
          const term = binaryString(bytes, 0, bytes.length);
          if (operator[0] !== '<') first = term;
          if (operator[0] !== '>') last = term;
        }
      }
      return () => {
        index ??= openIndex(host, home, table);
        const rows: SqlValue[][] = [];
        let following = first;
        for (const [term, entries] of index.readFrom(index.tree(language, 0), first)) {
          if (term > last || rows.length >= BATCH_ROWS) break;
          const text = decodeText(binaryBytes(term), 0, term.length, 'UTF-8');
          for (const counts of tally(entries)) rows.push([text, ...counts, language]);
          following = `${term}\0`;
        }
        first = following;
        return rows;
      };
    },
  );
}
