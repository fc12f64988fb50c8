import { isAscii } from './text.js';
import { replaceMatches, replaceText } from './text-builder.js';

/** Lower-cases ASCII letters only, as SQLite does for names and NOCASE. */
export function foldCase(text: string): string {
  return isAscii(text) ? text.toLowerCase() : replaceMatches(text, /[A-Z][ -~]*/g, (run) => run.toLowerCase());
}

export function sameName(left: string, right: string): boolean {
  return left === right || (left.length === right.length && foldCase(left) === foldCase(right));
}

/** A name as a quoted SQL identifier. */
export function quoteName(name: string): string {
  return `"${replaceText(name, '"', '""')}"`;
}

/** Text as a SQL string literal. */
export function quoteText(text: string): string {
  return `'${replaceText(text, "'", "''")}'`;
}
