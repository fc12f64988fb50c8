/**
 * The state of parsing one statement, and the steps that every rule of the grammar is made of.
 *
 * Where a statement has several faults, the one reported is the one that SQLite meets first. It checks a rule when it
 * has read one token past it, so a syntax error at that token wins over `reject`. Other checks wait for the whole
 * statement, so any syntax error wins over `rejectLater`.
 */
import { type SqliteError, sqlError } from '../value/errors.js';
import { checkMemory } from '../value/limits.js';
import { foldCase } from '../value/names.js';
import { Role } from './keywords.js';
import type { Name, QualifiedName, Select, Window } from './syntax.js';
import { isSpace, type Token, Tokenizer, unquote } from './tokenizer.js';

/** Shared by every empty list in a tree. */
export const NONE: readonly never[] = [];

/** The size of SQLite's parser stack. It also bounds the recursion here. */
const MAX_DEPTH = 2500;

/** About how much of the heap the syntax tree takes for each token. */
const TOKEN_BYTES = 120;

/** The rules that expressions contain and that contain expressions, passed in so that imports form no cycle. */
export interface NestedRules {
  select(parser: Parser): Select;
  window(parser: Parser): Window;
}

export class Parser extends Tokenizer {
  /** Where the last token that was consumed ends. */
  previousEnd = 0;
  /** About how many symbols SQLite's parser would hold here. */
  depth = 0;
  /** How many prefix operators and predicates wait for an operand. The tree will be at least this high. */
  openOperators = 0;
  /** The height of the expression, list of expressions, window or query that was parsed last. */
  height = 0;
  /** The greatest height among the clauses of the current query so far. */
  clauseHeight = 0;
  /** The greatest sum of heights along a chain of clauses nested in the current one. */
  nestedHeight = 0;
  /** Whether expressions are being kept in the schema rather than run. */
  defining = false;
  /** Whether the text is a row of `sqlite_schema`, where SQLite still takes what its old releases did. */
  isStored = false;
  tokenCount = 0;
  readonly parameters: (string | null)[] = [];
  parameterPositions: Map<string, number> | null = null;
  private fault: SqliteError | null = null;
  private laterFault: SqliteError | null = null;

  constructor(
    sql: string,
    start: number,
    readonly rules: NestedRules,
  ) {
    super(sql, start);
    this.advance();
  }

  advance(): void {
    if (this.fault !== null) throw this.fault;
    if (this.token !== ';') checkMemory(++this.tokenCount * TOKEN_BYTES);
    const previous = this.token;
    this.previousEnd = this.end;
    this.next();
    if (this.role === Role.Contextual && !this.isKeywordAfter(previous)) {
      this.token = 'identifier';
      this.role = Role.Identifier;
    }
  }

  private isKeywordAfter(previous: Token): boolean {
    const ahead = new Tokenizer(this.sql, this.end);
    const next = ahead.next();
    const named = ahead.role !== Role.Reserved && next !== 'indexed' && next !== 'filter';
    if (this.token === 'window') return named && ahead.next() === 'as';
    return previous === ')' && (next === '(' || (named && this.token === 'over'));
  }

  at(token: Token): boolean {
    return this.token === token;
  }

  accept(token: Token): boolean {
    if (this.token !== token) return false;
    this.advance();
    return true;
  }

  /** Accepts a phrase, whose first word commits to the second. */
  acceptPhrase(first: Token, second: Token): boolean {
    if (!this.accept(first)) return false;
    this.expect(second);
    return true;
  }

  expect(token: Token): void {
    if (this.token !== token) throw this.syntaxError();
    this.advance();
  }

  expectOneOf<Choice extends Token>(...choices: readonly Choice[]): Choice {
    const token = this.token as Choice;
    if (!choices.includes(token)) throw this.syntaxError();
    this.advance();
    return token;
  }

  /** Consumes the token and returns it as it was written. */
  takeText(): string {
    const text = this.sql.slice(this.start, this.end);
    this.advance();
    return text;
  }

  /** The source between two places, without the space at either end. */
  textBetween(from: number, to: number): string {
    let start = from;
    while (isSpace(this.sql.charCodeAt(start))) start++;
    return this.sql.slice(start, this.trimmedEnd(to));
  }

  trimmedEnd(to: number): number {
    let end = to;
    while (isSpace(this.sql.charCodeAt(end - 1))) end--;
    return end;
  }

  atName(role: Role = Role.Name): boolean {
    return this.role >= role;
  }

  name(role: Role = Role.Name): Name {
    if (this.role < role) throw this.syntaxError();
    const { start, end, folded } = this;
    const written = this.takeText();
    if (folded) return { start, end, text: written, key: written, quote: '' };
    const text = unquote(written);
    const quote = text.length === written.length ? '' : (written[0] as Name['quote']);
    return { start, end, text, key: foldCase(text), quote };
  }

  qualifiedName(): QualifiedName {
    const first = this.name();
    return this.accept('.') ? { schema: first, name: this.name() } : { schema: null, name: first };
  }

  /** One or more of a rule, with commas between. */
  list<Item>(rule: (parser: Parser) => Item): Item[] {
    const items = [rule(this)];
    while (this.accept(',')) items.push(rule(this));
    return items;
  }

  names(): Name[] {
    const names = [this.name()];
    while (this.accept(',')) names.push(this.name());
    return names;
  }

  bracketedNames(): Name[] {
    this.expect('(');
    const names = this.names();
    this.expect(')');
    return names;
  }

  /** Opens a construct that holds this many symbols on SQLite's parser stack. The caller takes them off `depth`. */
  descend(symbols: number): void {
    this.depth += symbols;
    if (this.depth > MAX_DEPTH) throw sqlError('Recursion limit', this.start);
  }

  syntaxError(): SqliteError {
    if (this.token === 'eof') return sqlError('incomplete input', this.start);
    const text = this.sql.slice(this.start, this.end);
    return sqlError(
      this.token === 'illegal' ? `unrecognized token: "${text}"` : `near "${text}": syntax error`,
      this.start,
    );
  }

  reject(message: string, offset: number): void {
    this.fault = sqlError(message, offset);
  }

  rejectLater(message: string, offset: number): void {
    this.laterFault ??= sqlError(message, offset);
  }

  /** Checks that the statement ends here and had no fault. */
  finish(): void {
    if (this.token !== ';' && this.token !== 'eof') throw this.syntaxError();
    const fault = this.fault ?? this.laterFault;
    if (fault !== null) throw fault;
  }
}
