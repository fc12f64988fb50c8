/** The `fts3` and `fts4` modules, and their auxiliary functions. */
import type { VirtualDeclaration, VirtualLibrary, VirtualModule, VirtualTable } from '../../schema/virtual-table.js';
import { toInteger } from '../../value/convert.js';
import { SqliteError, sqlError } from '../../value/errors.js';
import type { SqlValue } from '../../value/value.js';
import { ShadowTables } from '../shadow-tables.js';
import { placeholder } from '../text/placeholder.js';
import { isIndexSound } from './check.js';
import { cursorsByHandle, Fts3Cursor, planScan, type Scan } from './cursor.js';
import { Documents, SHADOW_SUFFIXES } from './documents.js';
import { connectTerms, connectTokenizer } from './helper-tables.js';
import { matchInfo } from './match-info.js';
import { parseOptions } from './options.js';
import { offsets, snippet } from './snippet.js';
import { createWriter } from './writer.js';

/** The most arguments that each auxiliary function takes. */
const ARITIES: ReadonlyMap<string, number> = new Map([
  ['snippet', 6],
  ['offsets', 1],
  ['matchinfo', 2],
]);
const MAX_SNIPPET_TOKENS = 64;

function callAuxiliary(name: string, [handle, ...rest]: SqlValue[]): SqlValue {
  if (rest.length >= (ARITIES.get(name) as number)) throw sqlError(`wrong number of arguments to function ${name}()`);
  const cursor = cursorsByHandle.get(handle as object);
  if (!cursor) throw sqlError(`illegal first argument to ${name}`);
  const { search, documents } = cursor;
  if (!search) return name === 'matchinfo' ? new Uint8Array() : '';
  const hits = search.hits(cursor.rowid());
  if (name === 'matchinfo') {
    const totals = (): number[][][] => (cursor.totals ??= search.totals());
    return matchInfo(documents.text(rest[0] ?? 'pcx'), hits, totals, documents, cursor.rowid());
  }
  const { columns, tokenizer } = documents.options;
  const texts = columns
    .map((_, column) => cursor.column(column))
    .map((value) => (value === null ? value : documents.text(value)));
  if (name === 'offsets') return offsets(hits, texts, tokenizer);
  const [open = '<b>', close = '</b>', ellipsis = '<b>...</b>'] = rest.map((value) => documents.text(value));
  const [column = -1, size = 15] = rest.slice(3).map((value) => Number(toInteger(value)));
  const bounded = Math.max(-MAX_SNIPPET_TOKENS, Math.min(size, MAX_SNIPPET_TOKENS));
  return snippet(hits, texts, tokenizer, { open, close, ellipsis, column, size: bounded });
}

function connect(declaration: VirtualDeclaration, isFts4: boolean): VirtualTable<Scan> {
  const tables = new ShadowTables(declaration);
  const options = parseOptions(tables, isFts4);
  const documents = new Documents(tables, options);
  const hidden = [declaration.name, 'docid', options.languageColumn ?? '__langid'];
  return {
    columns: [...options.columns.map((name) => ({ name })), ...hidden.map((name) => ({ name, hidden: true }))],
    plan: (request) => planScan(request, options),
    open: () => new Fts3Cursor(documents),
    writer: createWriter(documents),
    overload: (name) => (ARITIES.has(name) ? (...values) => callAuxiliary(name, values) : undefined),
    destroy: () => tables.drop(documents.suffixes()),
    rename: (name) => tables.rename(documents.suffixes(), name),
    check(): string[] {
      const subject = `inverted index for FTS${isFts4 ? 4 : 3} table ${declaration.schema}.${declaration.name}`;
      try {
        if (options.isContentless || isIndexSound(documents)) return [];
      } catch (error) {
        if (!(error instanceof SqliteError && /^SQLITE_(ERROR|CORRUPT)/.test(error.code))) throw error;
        if (error.code === 'SQLITE_ERROR') return [`unable to validate the ${subject}: ${error.message}`];
      }
      return [`malformed ${subject}`];
    },
  };
}

function ftsModule(isFts4: boolean): VirtualModule {
  return { connect: (declaration) => connect(declaration, isFts4), shadowSuffixes: SHADOW_SUFFIXES };
}

export const fts3Library: VirtualLibrary = {
  modules: new Map<string, VirtualModule>([
    ['fts3', ftsModule(false)],
    ['fts4', ftsModule(true)],
    ['fts4aux', { connect: connectTerms }],
    ['fts3tokenize', { connect: ({ host, arguments: words }) => connectTokenizer(host, words) }],
  ]),
  tableFunction: (name, host) => (name === 'fts3tokenize' ? connectTokenizer(host, []) : undefined),
  functions: new Map([...ARITIES.keys()].map(placeholder)),
};
