/**
 * Splits SQL into tokens on demand. The tokenizer is its own current token, so nothing is allocated.
 * A token's kind is a constant string: the keyword in lower case, the punctuation itself, or a class such as 'string'.
 * As in SQLite, a NUL character ends the input.
 */
import { replaceText } from '../value/text-builder.js';
import { extendHash, findKeyword, type Keyword, Role } from './keywords.js';

type Operator = '+' | '-' | '*' | '/' | '%' | '&' | '|' | '~' | '<<' | '>>' | '||' | '->' | '->>';
type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>=';
/** A 'grouped number' has digit separators. An 'identifier' may be quoted. */
type TokenClass = 'identifier' | 'string' | 'blob' | 'number' | 'grouped number' | 'variable' | 'illegal' | 'eof';
export type Token = Keyword | Operator | Comparison | TokenClass | '(' | ')' | ',' | '.' | ';';

enum Char {
  Newline = 0x0a,
  Bang = 0x21,
  DoubleQuote = 0x22,
  Hash = 0x23,
  Dollar = 0x24,
  Percent = 0x25,
  Ampersand = 0x26,
  Quote = 0x27,
  Open = 0x28,
  Close = 0x29,
  Star = 0x2a,
  Plus = 0x2b,
  Comma = 0x2c,
  Minus = 0x2d,
  Dot = 0x2e,
  Slash = 0x2f,
  Zero = 0x30,
  Colon = 0x3a,
  Semicolon = 0x3b,
  Less = 0x3c,
  Equals = 0x3d,
  Greater = 0x3e,
  Question = 0x3f,
  At = 0x40,
  OpenSquare = 0x5b,
  CloseSquare = 0x5d,
  Underscore = 0x5f,
  Backtick = 0x60,
  LowerE = 0x65,
  LowerX = 0x78,
  Bar = 0x7c,
  Tilde = 0x7e,
  ByteOrderMark = 0xfeff,
}

export function isSpace(code: number): boolean {
  return code === 0x20 || (code >= 0x09 && code <= 0x0d && code !== 0x0b);
}

export function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

function isHexDigit(code: number): boolean {
  return isDigit(code) || ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x66);
}

function startsWord(code: number): boolean {
  return ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || code === Char.Underscore || code >= 0x80;
}

function continuesWord(code: number): boolean {
  return startsWord(code) || isDigit(code) || code === Char.Dollar;
}

/** The text inside the quotes that `text` opens with, whatever follows them; or `text` itself when it has none. */
export function unquote(text: string): string {
  const open = text[0];
  if (open !== '"' && open !== "'" && open !== '`' && open !== '[') return text;
  const close = open === '[' ? ']' : open;
  let end = text.indexOf(close, 1);
  if (end === text.length - 1) return text.slice(1, end);
  while (end >= 0 && text[end + 1] === close) end = text.indexOf(close, end + 2);
  return replaceText(text.slice(1, end < 0 ? text.length : end), close + close, close);
}

/**
 * @example
 * for (const tokens = new Tokenizer(sql); tokens.next() !== 'eof'; ) console.log(sql.slice(tokens.start, tokens.end));
 */
export class Tokenizer {
  token: Token = 'eof';
  role: Role = Role.Reserved;
  start = 0;
  /** Where `next` goes on from. */
  end = 0;
  /** Whether the token is a bare word that folding its case would not change. */
  folded = false;
  /** Where the last closed block comment so far ends. */
  commentEnd = 0;
  /** Whether the input ended inside a block comment. */
  inComment = false;

  constructor(
    readonly sql: string,
    start = 0,
  ) {
    this.end = start;
  }

  /** Moves to the next token, past space and comments. */
  next(): Token {
    let at = this.end;
    let code = this.codeAt(at);
    for (;;) {
      if (isSpace(code) || code === Char.ByteOrderMark) at++;
      else if (code === Char.Minus && this.codeAt(at + 1) === Char.Minus) at = this.find(Char.Newline, at);
      else if (code === Char.Slash && this.codeAt(at + 1) === Char.Star && this.codeAt(at + 2) !== 0) {
        at = this.skipBlockComment(at);
      } else break;
      code = this.codeAt(at);
    }
    this.start = at;
    this.end = at + 1;
    this.role = Role.Reserved;
    this.folded = false;
    this.token = startsWord(code) ? this.scanWord(at, code) : this.scanSymbol(at, code);
    return this.token;
  }

  private codeAt(at: number): number {
    return at < this.sql.length ? this.sql.charCodeAt(at) : 0;
  }

  /** The index of the next such character, or of the end of the input. */
  private find(wanted: number, from: number): number {
    let at = from;
    for (let code = this.codeAt(at); code !== wanted && code !== 0; code = this.codeAt(at)) at++;
    return at;
  }

  private skipBlockComment(start: number): number {
    let at = this.find(Char.Star, start + 2);
    while (this.codeAt(at) !== 0 && this.codeAt(at + 1) !== Char.Slash) at = this.find(Char.Star, at + 1);
    if (this.codeAt(at) === 0) {
      this.inComment = true;
      return at;
    }
    this.commentEnd = at + 2;
    return at + 2;
  }

  private scanWord(start: number, first: number): Token {
    if ((first | 0x20) === Char.LowerX && this.codeAt(start + 1) === Char.Quote) return this.scanBlob(start + 2);
    let at = start;
    let code = first;
    let hash = 0;
    let folded = true;
    do {
      if (code >= 0x41 && code <= 0x5a) folded = false;
      hash = extendHash(hash, code);
      code = this.codeAt(++at);
    } while (continuesWord(code));
    this.end = at;
    this.folded = folded;
    const keyword = findKeyword(this.sql, start, at - start, hash);
    this.role = keyword === null ? Role.Identifier : keyword.role;
    return keyword === null ? 'identifier' : keyword.word;
  }

  private scanSymbol(at: number, code: number): Token {
    if (isDigit(code)) return this.scanNumber(at);
    switch (code) {
      case Char.Comma:
        return ',';
      case Char.Open:
        return '(';
      case Char.Close:
        return ')';
      case Char.Semicolon:
        return ';';
      case Char.Plus:
        return '+';
      case Char.Star:
        return '*';
      case Char.Slash:
        return '/';
      case Char.Percent:
        return '%';
      case Char.Ampersand:
        return '&';
      case Char.Tilde:
        return '~';
      case Char.Dot:
        return isDigit(this.codeAt(at + 1)) ? this.scanNumber(at) : '.';
      case Char.Equals:
        this.take(Char.Equals);
        return '=';
      case Char.Minus:
        if (!this.take(Char.Greater)) return '-';
        return this.take(Char.Greater) ? '->>' : '->';
      case Char.Less:
        if (this.take(Char.Equals)) return '<=';
        if (this.take(Char.Greater)) return '!=';
        return this.take(Char.Less) ? '<<' : '<';
      case Char.Greater:
        if (this.take(Char.Equals)) return '>=';
        return this.take(Char.Greater) ? '>>' : '>';
      case Char.Bang:
        return this.take(Char.Equals) ? '!=' : 'illegal';
      case Char.Bar:
        return this.take(Char.Bar) ? '||' : '|';
      case Char.Quote:
        return this.scanQuoted(code, 'string');
      case Char.DoubleQuote:
      case Char.Backtick:
        return this.scanQuoted(code, 'identifier');
      case Char.OpenSquare:
        return this.scanQuoted(Char.CloseSquare, 'identifier');
      case Char.Question:
        while (isDigit(this.codeAt(this.end))) this.end++;
        return 'variable';
      case Char.Colon:
      case Char.At:
      case Char.Dollar:
      case Char.Hash:
        return this.scanNamedVariable();
      case 0:
        this.end = at;
        return 'eof';
      default:
        return 'illegal';
    }
  }

  /** Adds the next character to the token if it is this one. */
  private take(code: number): boolean {
    if (this.codeAt(this.end) !== code) return false;
    this.end++;
    return true;
  }

  private scanQuoted(close: number, token: Token): Token {
    do {
      this.end = this.find(close, this.end);
      if (!this.take(close)) return 'illegal';
    } while (close !== Char.CloseSquare && this.take(close));
    this.role = Role.Identifier;
    return token;
  }

  private scanBlob(digitsStart: number): Token {
    let at = digitsStart;
    while (isHexDigit(this.codeAt(at))) at++;
    this.end = this.find(Char.Quote, at);
    const wellFormed = this.end === at && (at - digitsStart) % 2 === 0;
    return this.take(Char.Quote) && wellFormed ? 'blob' : 'illegal';
  }

  /** Tcl's forms are names too: `$a::b` and `$a(index)`. */
  private scanNamedVariable(): Token {
    let named = false;
    for (;;) {
      if (continuesWord(this.codeAt(this.end))) {
        named = true;
        this.end++;
      } else if (this.sql.startsWith('::', this.end)) this.end += 2;
      else break;
    }
    if (!named) return 'illegal';
    if (!this.take(Char.Open)) return 'variable';
    while (!this.take(Char.Close)) {
      const code = this.codeAt(this.end);
      if (code === 0 || isSpace(code)) return 'illegal';
      this.end++;
    }
    return 'variable';
  }

  /** Returns whether there was a separator among the digits. */
  private takeDigits(hex: boolean): boolean {
    let grouped = false;
    for (; ; this.end++) {
      const code = this.codeAt(this.end);
      if (code === Char.Underscore) grouped = true;
      else if (!(hex ? isHexDigit(code) : isDigit(code))) return grouped;
    }
  }

  private scanNumber(start: number): Token {
    const hex =
      this.codeAt(start) === Char.Zero &&
      (this.codeAt(start + 1) | 0x20) === Char.LowerX &&
      isHexDigit(this.codeAt(start + 2));
    this.end = hex ? start + 2 : start;
    let grouped = this.takeDigits(hex);
    if (!hex && this.take(Char.Dot) && this.takeDigits(false)) grouped = true;
    if ((this.codeAt(this.end) | 0x20) === Char.LowerE) {
      const sign = this.codeAt(this.end + 1);
      const exponent = this.end + (sign === Char.Plus || sign === Char.Minus ? 2 : 1);
      if (isDigit(this.codeAt(exponent))) {
        this.end = exponent;
        if (this.takeDigits(false)) grouped = true;
      }
    }
    if (!continuesWord(this.codeAt(this.end))) return grouped ? 'grouped number' : 'number';
    while (continuesWord(this.codeAt(this.end))) this.end++;
    return 'illegal';
  }
}
