/**
 * A table's rows: their text in `_content` or in a table of the user's, their terms, and for FTS4 how many tokens each
 * column has, by row in `_docsize` and in all in `_stat`.
 */
import type { HostStatement } from '../../schema/virtual-table.js';
import { toInteger, toText } from '../../value/convert.js';
import { SqliteError, sqlError } from '../../value/errors.js';
import { quoteName, quoteText } from '../../value/names.js';
import { encodedLength } from '../../value/text.js';
import { type Integer, MAX_INTEGER, MIN_INTEGER, type SqlValue } from '../../value/value.js';
import { lowWord } from '../../value/varint.js';
import type { ShadowTables } from '../shadow-tables.js';
import { DELETED, type PendingTerms } from '../text/pending-terms.js';
import { packSizes, unpackSizes } from './doclist.js';
import type { Options } from './options.js';
import { FULL_LEVEL, TermIndex } from './term-index.js';

export const SHADOW_SUFFIXES: readonly string[] = ['content', 'docsize', 'segdir', 'segments', 'stat'];

/** Rows of `_stat`: the numbers of rows, of tokens in each column and of bytes; and the `automerge` setting. */
const TOTALS = 0;
const AUTOMERGE = 2;

/** The docid, the columns, and the language if the table has languages. */
export type Row = readonly SqlValue[];

export function toLanguage(value: SqlValue | undefined): number {
  return lowWord(toInteger(value ?? 0));
}

export class Documents {
  readonly index: TermIndex;
  /** How many rows this has removed. */
  removals = 0;
  private isReading = false;
  private hasStat: boolean | undefined;
  private readonly selectUp: HostStatement;
  private readonly selectDown: HostStatement;
  private readonly insertRow: HostStatement;

  constructor(
    readonly tables: ShadowTables,
    readonly options: Options,
  ) {
    const { host, creating } = tables.declaration;
    const { columns, content, languageColumn } = options;
    const stored = columns.map((column, index) => (content ? column : `c${index}${column}`));
    const language = languageColumn === undefined ? [] : [content ? languageColumn : 'langid'];
    if (creating) {
      this.requirePlainText();
      if (!content)
        this.create('content', `docid INTEGER PRIMARY KEY, ${[...stored.map(quoteText), ...language].join(', ')}`);
      this.create('segments', 'blockid INTEGER PRIMARY KEY, block BLOB');
      this.create(
        'segdir',
        'level INTEGER,idx INTEGER,start_block INTEGER,leaves_end_block INTEGER,end_block INTEGER,root BLOB,PRIMARY KEY(level, idx)',
      );
      if (options.hasSizes) this.create('docsize', 'docid INTEGER PRIMARY KEY, size BLOB');
      if (options.isFts4) this.createStat();
    }
    const fields = [...stored, ...language].map((name) => `x.${quoteName(name)}`);
    const select = `select rowid,${fields} from ${content ?? tables.name('content')} x where rowid between ? and ? and rowid is not ? order by 1`;
    this.selectUp = host.prepare(`${select} limit 1`);
    this.selectDown = host.prepare(`${select} desc limit 1`);
    this.insertRow = tables.prepare(`insert into %_content values(?${',?'.repeat(fields.length)}) returning docid`);
    this.index = new TermIndex(tables, options, () => {
      const setting =
        this.has('stat') && Number(this.tables.run('select value from %_stat where id=?', AUTOMERGE)[0]?.[0]);
      return setting && setting > 1 ? setting : FULL_LEVEL;
    });
  }

  /** Which of the shadow tables are this table's. */
  suffixes(): string[] {
    return SHADOW_SUFFIXES.filter((suffix) => this.has(suffix));
  }

  /** The first row within bounds, or where `direction` is -1 the last, that is not the row `except`. */
  find(
    low: SqlValue = MIN_INTEGER,
    high: SqlValue = MAX_INTEGER,
    except: SqlValue = null,
    direction = 1,
  ): Row | undefined {
    this.requirePlainText();
    // The content may be a view of this very table.
    if (this.isReading || this.options.isContentless) throw new SqliteError('SQLITE_ERROR');
    this.isReading = true;
    try {
      return (direction > 0 ? this.selectUp : this.selectDown)([low, high, except])[0];
    } finally {
      this.isReading = false;
    }
  }

  eachRow(visit: (row: Row) => void): void {
    for (let row = this.find(); row; row = this.find(row[0], MAX_INTEGER, row[0])) visit(row);
  }

  /** As far as the first NUL, which is all that SQLite indexes. */
  text(value: SqlValue): string {
    const text = toText(value, this.tables.declaration.host.encoding);
    return text.includes('\0') ? text.split('\0', 1)[0] : text;
  }

  languageOf(row: Row): number {
    return toLanguage(row[this.options.columns.length + 1]);
  }

  sizesOf(docid: Integer): number[] {
    return unpackSizes(this.tables.run('select size from %_docsize where docid=?', docid)[0]?.[0]);
  }

  totals(): number[] {
    return unpackSizes(this.tables.run('select value from %_stat where id=?', TOTALS)[0]?.[0] ?? new Uint8Array());
  }

  /** Its docid may be NULL, unless the content is the user's. Returns the docid that it gets. */
  insert(row: Row): Integer {
    this.requirePlainText();
    const [docid] = this.options.content ? row : this.insertRow(row)[0];
    this.record([docid, ...row.slice(1)], 1);
    return docid as Integer;
  }

  delete(docid: Integer): void {
    const row = this.find(docid, docid);
    if (!row) return;
    this.removals++;
    if (!this.options.content) this.tables.run('delete from %_content where rowid=?', docid);
    if (this.options.content || this.find()) this.record(row, -1);
    else this.rebuild();
  }

  rebuild(): void {
    this.index.discard();
    for (const suffix of this.suffixes()) if (suffix !== 'content') this.tables.run(`delete from %_${suffix}`);
    this.addToTotals(Array(this.options.columns.length + 2).fill(0), 1);
    this.eachRow((row) => this.record(row, 1));
  }

  setAutomerge(segments: number): void {
    if (!this.has('stat')) this.createStat();
    this.tables.run('replace into %_stat values(?,?)', AUTOMERGE, segments);
  }

  /** Adds a row's terms to `pending`. Returns how many tokens each column has, and how many bytes there are in all. */
  addTerms(pending: Pick<PendingTerms, 'startField' | 'add'>, row: Row, isDeletion: boolean): number[] {
    const { indexed, prefixes, tokenizer } = this.options;
    let bytes = 0;
    const sizes = indexed.map((isIndexed, column) => {
      const value = isIndexed ? row[column + 1] : null;
      let count = 0;
      bytes += encodedLength(toText(value, this.tables.declaration.host.encoding), 'UTF-8');
      pending.startField(row[0] as Integer, column);
      tokenizer(
        this.text(value),
        (token, length) => {
          const offset = isDeletion ? DELETED : count;
          pending.add(0, token, length, offset);
          for (let index = 0; index < prefixes.length; index++) {
            if (prefixes[index] <= length) pending.add(index + 1, token, prefixes[index], offset);
          }
          count++;
        },
        'document',
      );
      return count;
    });
    return [...sizes, bytes];
  }

  /** `sign` is 1 for a row that comes, and -1 for one that goes. */
  private record(row: Row, sign: number): void {
    const sizes = this.addTerms(this.index.pendingFor(this.languageOf(row)), row, sign < 0);
    if (this.options.hasSizes) {
      if (sign < 0) this.tables.run('delete from %_docsize where docid=?', row[0]);
      else this.tables.run('replace into %_docsize values(?,?)', row[0], packSizes(sizes.slice(0, -1)));
    }
    this.addToTotals([1, ...sizes], sign);
  }

  private addToTotals(changes: readonly number[], sign: number): void {
    if (!this.options.isFts4) return;
    const totals = this.totals();
    this.tables.run(
      'replace into %_stat values(?,?)',
      TOTALS,
      packSizes(changes.map((change, at) => Math.max(0, (totals[at] ?? 0) + sign * change))),
    );
  }

  /** An FTS3 table has `_stat` only once a setting has been stored. */
  private has(suffix: string): boolean {
    if (suffix !== 'stat')
      return suffix === 'content' ? !this.options.content : suffix !== 'docsize' || this.options.hasSizes;
    this.hasStat ??= this.tables.columnsOf(`${this.tables.declaration.name}_stat`).length > 0;
    return this.hasStat;
  }

  private createStat(): void {
    this.create('stat', 'id INTEGER PRIMARY KEY, value BLOB');
    this.hasStat = true;
  }

  /** Such a table can still be described, searched for docids and dropped. */
  private requirePlainText(): void {
    if (this.options.isCompressed) throw sqlError('the compress and uncompress options of fts4 are not supported');
  }

  private create(suffix: string, columns: string): void {
    const { host, schema, name } = this.tables.declaration;
    host.run(`CREATE TABLE ${quoteName(schema)}.${quoteText(`${name}_${suffix}`)}(${columns})`);
  }
}
