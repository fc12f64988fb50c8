/** fts5vocab: the terms of an FTS5 table, with a row for each term, each term and column, or each use of a term. */
import { unquote } from '../../parser/tokenizer.js';
import type {
  PlanRequest,
  VirtualCursor,
  VirtualDeclaration,
  VirtualPlan,
  VirtualTable,
} from '../../schema/virtual-table.js';
import { toText } from '../../value/convert.js';
import { SqliteError, sqlError } from '../../value/errors.js';
import { foldCase, quoteName, quoteText } from '../../value/names.js';
import { decodeText, encodeText } from '../../value/text.js';
import type { Integer, SqlValue } from '../../value/value.js';
import { binaryBytes, binaryString } from '../text/byte-buffer.js';
import { COLUMN_SPAN, Positions } from '../text/positions.js';
import { identified } from './cursor.js';
import type { Documents } from './documents.js';
import { AFTER, LOWEST, successor } from './keys.js';
import { Detail } from './options.js';
import { TermReader } from './term-readers.js';
import { LAST_TERM, TermMerger } from './term-scanner.js';

const COLUMNS: ReadonlyMap<string, string> = new Map([
  ['row', 'term doc cnt'],
  ['col', 'term col doc cnt'],
  ['instance', 'term doc col offset'],
]);

/** `choice` is the operator of each constraint on the term. */
class VocabularyCursor implements VirtualCursor<string[]> {
  private documents!: Documents;
  private merger!: TermMerger;
  private version = 0;
  /** As the index has them: the term that `rows` are for, and the last that is wanted. */
  private term = '';
  private last = '';
  /** The columns after the term. */
  private rows: SqlValue[][] = [];
  private at = 0;
  private count = 0;

  constructor(
    private readonly kind: string,
    private readonly connect: () => Documents,
  ) {}

  filter(operators: string[], values: readonly SqlValue[]): boolean {
    this.documents = this.connect();
    let first = '0';
    this.last = `0${LAST_TERM}`;
    for (const [at, value] of values.entries()) {
      // The scan for one value of an IN must not give the rows of the others.
      if (typeof value !== 'string' && operators[at] !== '=') continue;
      const bytes = encodeText(`0${toText(value ?? '', 'UTF-8')}`, 'UTF-8');
      const term = binaryString(bytes, 0, bytes.length);
      if (operators[at][0] !== '<') first = term;
      if (operators[at][0] !== '>') this.last = term;
    }
    this.start(first);
    this.term = '';
    this.rows = [];
    this.count = 0;
    return this.next();
  }

  next(): boolean {
    while (this.at + 1 >= this.rows.length) {
      if (this.term === this.last) return false;
      if (this.version !== this.documents.index.version) this.start(this.term);
      const term = this.merger.after(this.term);
      if (term > this.last) return false;
      this.rows = this.describe(term);
      this.term = term;
      this.at = -1;
    }
    this.at++;
    this.count++;
    return true;
  }

  column(index: number): SqlValue {
    return index > 0
      ? this.rows[this.at][index - 1]
      : decodeText(binaryBytes(this.term), 1, this.term.length - 1, 'UTF-8');
  }

  rowid(): Integer {
    return this.count;
  }

  private start(term: string): void {
    const { index } = this.documents;
    index.load();
    this.merger = new TermMerger(index.store, index.segments('0'), term);
    this.version = index.version;
  }

  private describe(term: string): SqlValue[][] {
    const { kind, documents } = this;
    const { columns, detail } = documents.options;
    const reader = new TermReader(documents.index.store, this.merger.scanners, term);
    const positions = new Positions();
    const rows: SqlValue[][] = [];
    const tallies: [rows: number, uses: number][] = [];
    const name = (column: number): SqlValue => (detail === Detail.None ? null : columns[column]);
    const ifFull = (value: number): SqlValue => (detail === Detail.Full ? value : null);
    for (let rowid = reader.seek(LOWEST); rowid !== AFTER; rowid = reader.seek(successor(rowid))) {
      positions.count = 0;
      reader.addPositions(positions);
      for (let at = 0, earlier = -1; at < positions.count; at++) {
        const position = positions.values[at];
        const column = kind === 'row' ? 0 : Math.floor(position / COLUMN_SPAN);
        if (kind === 'instance') rows.push([rowid, name(column), ifFull(position % COLUMN_SPAN)]);
        tallies[column] ??= [0, 0];
        if (column !== earlier) tallies[column][0]++;
        tallies[column][1]++;
        earlier = column;
      }
    }
    if (kind === 'instance') return rows;
    return tallies.flatMap(([count, uses], column) => [
      [name(column), count, ifFull(uses)].slice(kind === 'row' ? 1 : 0),
    ]);
  }
}

export function connectVocabulary({ host, schema, arguments: parts }: VirtualDeclaration): VirtualTable<string[]> {
  if (parts.length !== 2 && (parts.length !== 3 || schema !== 'temp'))
    throw sqlError('wrong number of vtable arguments');
  const [home, table, type] = [schema, ...parts.map(unquote)].slice(-3);
  const kind = foldCase(type);
  const columns = COLUMNS.get(kind);
  if (columns === undefined) throw sqlError(`fts5vocab: unknown table type: ${quoteText(type)}`);
  const identify = host.prepare(
    `select 1 from ${quoteName(home)}.${quoteName(table)} where ${quoteName(table)} match '*id'`,
  );
  const connect = (): Documents => {
    identified.documents = undefined;
    try {
      identify();
    } catch (error) {
      if (!(error instanceof SqliteError && error.code === 'SQLITE_ERROR')) throw error;
    }
    const { documents } = identified as { documents?: Documents };
    identified.documents = undefined;
    if (documents === undefined) throw sqlError(`no such fts5 table: ${home}.${table}`);
    return documents;
  };
  return {
    columns: columns.split(' ').map((name) => ({ name })),
    plan({ constraints, orderBy }: PlanRequest): VirtualPlan<string[]> {
      const uses = constraints.flatMap(({ column, operator, usable }, constraint) =>
        usable && column === 0 && /[<=>]/.test(operator) ? [{ constraint, omit: false }] : [],
      );
      const choice = uses.map(({ constraint }) => constraints[constraint].operator);
      const rows = choice.includes('=') ? 10 : 1e6 / 4 ** uses.length;
      const ordered =
        host.encoding === 'UTF-8' && orderBy.length === 1 && orderBy[0].column === 0 && !orderBy[0].descending;
      return { uses, choice, ordered, cost: 100 + rows, rows };
    },
    open: () => new VocabularyCursor(kind, connect),
  };
}
