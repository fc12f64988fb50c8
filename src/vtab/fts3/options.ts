import { unquote } from '../../parser/tokenizer.js';
import { sqlError } from '../../value/errors.js';
import { foldCase, quoteName, sameName } from '../../value/names.js';
import type { ShadowTables } from '../shadow-tables.js';
import type { Tokenizer } from '../text/tokenizers.js';
import { createTokenizer } from './tokenizers.js';

/** What the arguments of CREATE VIRTUAL TABLE say. */
export interface Options {
  readonly isFts4: boolean;
  readonly columns: readonly string[];
  /** By column. */
  readonly indexed: readonly boolean[];
  readonly tokenizer: Tokenizer;
  /** The lengths in bytes of the prefixes that have an index. */
  readonly prefixes: readonly number[];
  /** -1 where docids are stored descending, and otherwise 1. */
  readonly direction: number;
  /** The user's table that holds the text, qualified and quoted. */
  readonly content: string | undefined;
  readonly isContentless: boolean;
  readonly isCompressed: boolean;
  readonly languageColumn: string | undefined;
  readonly hasSizes: boolean;
}

/** Pending terms are tagged with their index in one byte. */
const MAX_PREFIXES = 255;

/** The names and quoted strings in `text`. All else only parts them. */
function words(text: string): string[] {
  return (text.match(/(["'`])(?:\1\1|(?!\1).)*\1?|\[[^\]]*]?|[\w$\x80-\uffff]+/gs) ?? []).map(unquote);
}

export function parseOptions(tables: ShadowTables, isFts4: boolean): Options {
  const { declaration } = tables;
  const { host, schema } = declaration;
  const given = new Map<string, string>();
  const unindexed: string[] = [];
  let columns: string[] = [];
  let tokenizer: Tokenizer | undefined;
  for (const argument of declaration.arguments) {
    if (!tokenizer && /^tokenize[^\w$\x80-\uffff]/i.test(argument)) {
      tokenizer = createTokenizer(host, words(argument).slice(1));
    } else if (isFts4 && argument.includes('=')) {
      const match = /^(matchinfo|prefix|(?:un)?compress|order|content|languageid|notindexed)=(.*)/is.exec(argument);
      if (!match) throw sqlError(`unrecognized parameter: ${argument}`);
      const [key, value] = [foldCase(match[1]), unquote(match[2])];
      if (key === 'matchinfo' ? !/^fts3$/i.test(value) : key === 'order' && !/^(a|de)sc$/i.test(value)) {
        throw sqlError(`unrecognized ${key}: ${value}`);
      }
      if (key === 'notindexed') unindexed.push(value);
      given.set(key, value);
    } else columns.push(words(argument)[0] ?? '');
  }

  const [table, languageColumn, prefix] = ['content', 'languageid', 'prefix'].map((key) => given.get(key));
  const content = table === undefined ? table : `${quoteName(schema)}.${quoteName(table)}`;
  if (table !== undefined && columns.length === 0) {
    columns = tables.columnsOf(table).map((row) => row[1] as string);
    if (columns.length === 0) throw sqlError(`no such table: ${schema}.${table}`);
    columns = columns.filter((column) => languageColumn === undefined || !sameName(column, languageColumn));
  }
  if (columns.length === 0) columns = ['content'];
  const prefixes = prefix ? prefix.split(',') : [];
  if (prefixes.length > MAX_PREFIXES || prefixes.some((length) => !/^\d+$/.test(length))) {
    throw sqlError(`error parsing prefix parameter: ${prefix}`);
  }
  for (const name of unindexed) {
    if (!columns.some((column) => sameName(column, name))) throw sqlError(`no such column: ${name}`);
  }
  return {
    isFts4,
    columns,
    indexed: columns.map((column) => !unindexed.some((name) => sameName(column, name))),
    tokenizer: tokenizer ?? createTokenizer(host, ['simple']),
    prefixes: prefixes.map(Number).filter((length) => length > 0),
    direction: /^d/i.test(given.get('order') ?? '') ? -1 : 1,
    content,
    isContentless: table === '',
    isCompressed: table === undefined && (given.has('compress') || given.has('uncompress')),
    languageColumn,
    hasSizes: isFts4 && !given.has('matchinfo'),
  };
}
