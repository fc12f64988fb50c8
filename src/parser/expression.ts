/**
 * Expressions, by precedence climbing. Every rule leaves the height of what it built in `parser.height`.
 * The frames of the rules that recurse decide how much stack the deepest input takes, so those rules are small and
 * the most nestable of them call `parseOperand` and `parseOperators` without `parseExpression` between.
 */
import { sqlError } from '../value/errors.js';
import { LIMITS } from '../value/limits.js';
import { Role } from './keywords.js';
import { NONE, type Parser } from './parser.js';
import { Precedence, precedenceOf } from './precedence.js';
import type {
  Binary,
  Case,
  Expression,
  FunctionCall,
  Name,
  OrderingTerm,
  Select,
  TableSource,
  Unary,
} from './syntax.js';
import { atNumber, literal, numberLiteral, parseNumber, parseParameter, parseTerm, parseTypeName } from './terms.js';
import { isDigit, type Token, unquote } from './tokenizer.js';

const TOO_DEEP = `Expression tree is too large (maximum depth ${LIMITS.expressionDepth})`;

/** Notes a node above the last thing parsed and its other children, the tallest of which is `siblings` high. */
function grow(parser: Parser, siblings: number, start: number): void {
  parser.height = Math.max(parser.height, siblings) + 1;
  if (parser.height > LIMITS.expressionDepth) parser.reject(TOO_DEEP, start);
}

/** These nest more cheaply on SQLite's stack than on ours, so their height is checked on the way down too. */
function openOperator(parser: Parser, symbols: number, start: number): void {
  if (++parser.openOperators > LIMITS.expressionDepth) throw sqlError(TOO_DEEP, start);
  parser.descend(symbols);
}

/** An expression that is part of no other. SQLite adds its height to those of the clauses that it is nested in. */
export function parseClause(parser: Parser): Expression {
  const { start, nestedHeight } = parser;
  parser.nestedHeight = 0;
  const expression = parseOperators(parser, parseOperand(parser), start, Precedence.Or);
  const total = parser.height + parser.nestedHeight;
  if (total > LIMITS.expressionDepth && !parser.defining) parser.rejectLater(TOO_DEEP, start);
  parser.nestedHeight = Math.max(nestedHeight, total);
  parser.clauseHeight = Math.max(parser.clauseHeight, parser.height);
  return expression;
}

export function parseClauseAfter(parser: Parser, keyword: Token): Expression | null {
  return parser.accept(keyword) ? parseClause(parser) : null;
}

export function parseExpression(parser: Parser, lowest: Precedence = Precedence.Or): Expression {
  const start = parser.start;
  return parseOperators(parser, parseOperand(parser), start, lowest);
}

export function parseExpressions(parser: Parser): Expression[] {
  const items: Expression[] = [];
  let height = 0;
  do {
    const start = parser.start;
    items.push(parseOperators(parser, parseOperand(parser), start, Precedence.Or));
    height = Math.max(height, parser.height);
  } while (parser.accept(','));
  parser.height = height;
  return items;
}

/** What follows an opening bracket: any number of expressions, and the closing one. */
export function parseArguments(parser: Parser): readonly Expression[] {
  parser.height = 0;
  parser.descend(3);
  const items = parser.at(')') ? NONE : parseExpressions(parser);
  parser.depth -= 3;
  parser.expect(')');
  return items;
}

/** Consumes ASC or DESC, if there is one. */
export function parseDescending(parser: Parser): boolean {
  return !parser.accept('asc') && parser.accept('desc');
}

export function parseOrderingTerms(parser: Parser, rule: (parser: Parser) => Expression): OrderingTerm[] {
  const terms: OrderingTerm[] = [];
  let height = 0;
  parser.descend(3);
  do {
    const expression = rule(parser);
    height = Math.max(height, parser.height);
    const descending = parseDescending(parser);
    terms.push({ expression, descending, nulls: parser.accept('nulls') ? parser.expectOneOf('first', 'last') : null });
  } while (parser.accept(','));
  parser.depth -= 3;
  parser.height = height;
  return terms;
}

export function atSelect(parser: Parser): boolean {
  return parser.at('select') || parser.at('values') || parser.at('with');
}

/** Applies to `first` the operators that follow it and bind at least as tightly as `lowest`. */
function parseOperators(parser: Parser, first: Expression, start: number, lowest: Precedence): Expression {
  let left = first;
  for (;;) {
    const token = parser.token;
    const precedence = precedenceOf(token);
    if (precedence < lowest) return left;
    if (precedence === Precedence.Collate) left = parseCollate(parser, left, start);
    else if (precedence === Precedence.Equality && token !== '=' && token !== '!=') {
      left = parsePredicate(parser, left, start);
    } else {
      parser.advance();
      left = parseRightSide(parser, left, start, token as Binary['operator'], precedence);
    }
  }
}

function parseRightSide(
  parser: Parser,
  left: Expression,
  start: number,
  operator: Binary['operator'],
  precedence: Precedence,
): Binary {
  const { height, start: rightStart } = parser;
  parser.descend(2);
  const right = parseOperators(parser, parseOperand(parser), rightStart, precedence + 1);
  parser.depth -= 2;
  grow(parser, height, start);
  return { kind: 'binary', start, end: parser.previousEnd, operator, left, right };
}

function parseCollate(parser: Parser, operand: Expression, start: number): Expression {
  parser.advance();
  const collation = parser.name(Role.Identifier);
  grow(parser, 0, start);
  return { kind: 'collate', start, end: collation.end, operand, collation };
}

function parseNullTest(parser: Parser, left: Expression, start: number, negated: boolean): Binary {
  const right = literal(parser.start, parser.end, null);
  parser.advance();
  grow(parser, 0, start);
  return { kind: 'binary', start, end: right.end, operator: negated ? 'is not' : 'is', left, right };
}

function parsePredicate(parser: Parser, operand: Expression, start: number): Expression {
  if (parser.accept('is')) {
    const differs = parser.accept('not') !== parser.acceptPhrase('distinct', 'from');
    return parseRightSide(parser, operand, start, differs ? 'is not' : 'is', Precedence.Equality);
  }
  if (parser.at('isnull') || parser.at('notnull')) return parseNullTest(parser, operand, start, parser.at('notnull'));
  const negated = parser.accept('not');
  if (parser.at('null')) return parseNullTest(parser, operand, start, true);
  const height = parser.height;
  const rule = parser.accept('in') ? parseIn : parser.accept('between') ? parseBetween : parseLike;
  openOperator(parser, 2, start);
  const predicate = rule(parser, operand, start, negated);
  parser.openOperators--;
  parser.depth -= 2;
  grow(parser, height, start);
  if (negated) grow(parser, 0, start);
  return predicate;
}

function parseLike(parser: Parser, operand: Expression, start: number, negated: boolean): Expression {
  if (!(parser.at('like') || parser.at('glob') || parser.at('regexp') || parser.at('match'))) {
    throw parser.syntaxError();
  }
  const operator = parser.name();
  const patternStart = parser.start;
  const pattern = parseOperators(parser, parseOperand(parser), patternStart, Precedence.Order);
  const height = parser.height;
  const character = parser.accept('escape') ? parseExpression(parser, Precedence.Order) : null;
  parser.height = Math.max(parser.height, height);
  return { kind: 'like', start, end: parser.previousEnd, operator, negated, operand, pattern, escape: character };
}

function parseBetween(parser: Parser, operand: Expression, start: number, negated: boolean): Expression {
  const lowStart = parser.start;
  const low = parseOperators(parser, parseOperand(parser), lowStart, Precedence.Equality);
  const height = parser.height;
  // An OR here takes every AND that follows, so the syntax error lies after all of them.
  if (parser.at('or')) parseOperators(parser, low, start, Precedence.Or);
  parser.expect('and');
  const high = parseExpression(parser, Precedence.Order);
  parser.height = Math.max(parser.height, height);
  return { kind: 'between', start, end: parser.previousEnd, negated, operand, low, high };
}

/** The table or function after IN, as `SELECT * FROM` it. */
function parseInTable(parser: Parser): Select {
  const start = parser.start;
  const table = parser.qualifiedName();
  // Those of `(SELECT * FROM)`, whose nodes are made here.
  parser.tokenCount += 5;
  parser.height = 1;
  const values = parser.accept('(') ? parseArguments(parser) : NONE;
  const source: TableSource = { kind: 'table', table, arguments: values.length > 0 ? values : null, indexedBy: null };
  return {
    kind: 'select',
    with: null,
    cores: [
      {
        kind: 'core',
        distinct: false,
        columns: [{ kind: 'star', table: null, start }],
        from: [{ source, alias: null, join: 'inner', natural: false, on: null, using: null }],
        where: null,
        groupBy: NONE,
        having: null,
        windows: NONE,
      },
    ],
    operators: NONE,
    orderBy: NONE,
    limit: null,
    offset: null,
  };
}

function checkRowWidths(parser: Parser, width: number, list: readonly Expression[]): void {
  for (const item of list) {
    const terms = item.kind === 'row' ? item.items.length : 1;
    if (terms !== width) {
      parser.reject(`IN(...) element has ${terms} term${terms > 1 ? 's' : ''} - expected ${width}`, item.start);
      return;
    }
  }
}

function parseIn(parser: Parser, operand: Expression, start: number, negated: boolean): Expression {
  let list: readonly Expression[] = NONE;
  let select: Select | null = null;
  if (!parser.accept('(')) select = parseInTable(parser);
  else if (atSelect(parser)) {
    select = parser.rules.select(parser);
    parser.expect(')');
  } else {
    list = parseArguments(parser);
    // Extra brackets around a subquery do not make it a scalar.
    if (list.length === 1 && list[0].kind === 'subquery') {
      select = list[0].select;
      list = NONE;
    } else if (operand.kind === 'row') checkRowWidths(parser, operand.items.length, list);
  }
  return { kind: 'in', start, end: parser.previousEnd, negated, operand, list, select };
}

function parseOperand(parser: Parser): Expression {
  switch (parser.token) {
    case 'identifier':
      return parseNamed(parser);
    case '(':
      return parseBracketed(parser);
    case 'variable':
      parser.height = 1;
      return parseParameter(parser);
    case 'string':
      return parseString(parser);
    case '-':
    case '+':
    case '~':
    case 'not':
      return parsePrefixed(parser);
    case 'case':
      return parseCase(parser);
    case 'cast':
      return parseCast(parser);
    case 'exists':
      return parseExists(parser);
    case 'raise':
      return parseRaise(parser);
    default:
      parser.height = 1;
      return parseTerm(parser) ?? parseNamed(parser);
  }
}

function parsePrefixed(parser: Parser): Expression {
  const start = parser.start;
  const operator = parser.token as Unary['operator'];
  parser.advance();
  if (operator === '-' && atNumber(parser)) {
    parser.height = 2;
    return parseNumber(parser, start, true);
  }
  openOperator(parser, 1, start);
  const operandStart = parser.start;
  let operand = parser.at('(') ? parseBracketed(parser) : parseOperand(parser);
  if (operator === 'not') operand = parseOperators(parser, operand, operandStart, Precedence.Equality);
  parser.depth--;
  parser.openOperators--;
  return applyPrefix(parser, operator, operand, start);
}

function applyPrefix(parser: Parser, operator: Unary['operator'], written: Expression, start: number): Expression {
  let operand = written;
  // A sign replaces a plus that follows it, and brackets do not part a minus from its number.
  if ((operator === '-' || operator === '+') && operand.kind === 'unary' && operand.operator === '+') {
    operand = operand.operand;
  } else grow(parser, 0, start);
  if (operator === '-' && operand.kind === 'literal' && isDigit(parser.sql.charCodeAt(operand.start))) {
    return numberLiteral(parser, start, operand.start, operand.end, true);
  }
  return { kind: 'unary', start, end: parser.previousEnd, operator, operand };
}

/** A run of opening brackets is handled in one frame. */
function parseBracketed(parser: Parser): Expression {
  const starts: number[] = [];
  do {
    starts.push(parser.start);
    parser.descend(1);
    parser.advance();
  } while (parser.at('('));
  let inner: Expression;
  if (atSelect(parser)) {
    inner = parseSubquery(parser, 'subquery', starts[starts.length - 1]);
    parser.depth--;
  } else {
    starts.push(parser.start);
    inner = parseOperand(parser);
  }
  while (starts.length > 1) {
    inner = parseOperators(parser, inner, starts.pop() as number, Precedence.Or);
    inner = closeBracket(parser, inner, starts[starts.length - 1]);
    parser.depth--;
  }
  return inner;
}

function closeBracket(parser: Parser, first: Expression, start: number): Expression {
  if (parser.accept(')')) return first;
  const height = parser.height;
  parser.expect(',');
  parser.descend(2);
  const items = [first].concat(parseExpressions(parser));
  parser.depth -= 2;
  parser.expect(')');
  grow(parser, height, start);
  return { kind: 'row', start, end: parser.previousEnd, items };
}

function parseSubquery(parser: Parser, kind: 'subquery' | 'exists', start: number): Expression {
  const select = parser.rules.select(parser);
  parser.expect(')');
  grow(parser, 0, start);
  return { kind, start, end: parser.previousEnd, select };
}

function parseExists(parser: Parser): Expression {
  const start = parser.start;
  parser.acceptPhrase('exists', '(');
  parser.descend(2);
  const exists = parseSubquery(parser, 'exists', start);
  parser.depth -= 2;
  return exists;
}

/** A string before a dot is a name. */
function parseString(parser: Parser): Expression {
  const { start, end } = parser;
  const text = unquote(parser.takeText());
  parser.height = 1;
  if (!parser.at('.')) return literal(start, end, text);
  parser.end = start;
  parser.advance();
  return parseNamed(parser);
}

function parseNamed(parser: Parser): Expression {
  let name = parser.name();
  if (parser.accept('(')) return parseCall(parser, name);
  const start = name.start;
  let table: Name | null = null;
  let schema: Name | null = null;
  parser.height = 1;
  while (schema === null && parser.accept('.')) {
    schema = table;
    table = name;
    name = parser.name();
    parser.height++;
  }
  return { kind: 'column', start, end: name.end, schema, table, name };
}

function parseCall(parser: Parser, name: Name): FunctionCall {
  let distinct = false;
  let values: readonly Expression[] = NONE;
  parser.height = 0;
  parser.descend(3);
  if (!parser.accept('*')) {
    distinct = !parser.accept('all') && parser.accept('distinct');
    if (!parser.at(')') && !parser.at('order')) values = parseExpressions(parser);
  } else if (!parser.at(')')) throw parser.syntaxError();
  const call = finishCall(parser, name, distinct, values);
  parser.depth -= 3;
  return call;
}

function finishCall(parser: Parser, name: Name, distinct: boolean, values: readonly Expression[]): FunctionCall {
  const start = name.start;
  let height = parser.height;
  const ordering = parser.acceptPhrase('order', 'by') ? parseOrderingTerms(parser, parseExpression) : NONE;
  // With no arguments there is nothing to order, and SQLite does not look at the terms.
  const orderBy = values.length > 0 ? ordering : NONE;
  height = Math.max(height, parser.height);
  parser.expect(')');
  let filter: Expression | null = null;
  if (parser.acceptPhrase('filter', '(')) {
    parser.expect('where');
    filter = parseExpression(parser);
    height = Math.max(height, parser.height);
    parser.expect(')');
  }
  let over: FunctionCall['over'] = null;
  if (parser.accept('over')) {
    over = parser.at('(') ? parser.rules.window(parser) : { kind: 'reference', name: parser.name() };
  }
  grow(parser, height, start);
  if (values.length > LIMITS.functionArguments) {
    parser.reject(`too many arguments on function ${parser.sql.slice(start, name.end)}`, start);
  }
  if (distinct && over !== null) parser.reject('DISTINCT is not supported for window functions', start);
  if (over !== null && orderBy.length > 0) {
    parser.reject(`ORDER BY may not be used with non-aggregate ${name.text}()`, start);
  }
  const end = parser.previousEnd;
  return { kind: 'call', start, end, name, distinct, arguments: values, orderBy, filter, over };
}

function parseCase(parser: Parser): Case {
  const start = parser.start;
  parser.advance();
  parser.descend(3);
  parser.height = 0;
  const operand = parser.at('when') ? null : parseExpression(parser);
  let height = parser.height;
  const branches: Case['branches'][number][] = [];
  do {
    parser.expect('when');
    const when = parseExpression(parser);
    height = Math.max(height, parser.height);
    parser.expect('then');
    branches.push({ when, result: parseExpression(parser) });
    height = Math.max(height, parser.height);
  } while (parser.at('when'));
  const otherwise = parser.accept('else') ? parseExpression(parser) : null;
  parser.expect('end');
  parser.depth -= 3;
  grow(parser, height, start);
  return { kind: 'case', start, end: parser.previousEnd, operand, branches, otherwise };
}

function parseCast(parser: Parser): Expression {
  const start = parser.start;
  parser.acceptPhrase('cast', '(');
  parser.descend(2);
  const operand = parseExpression(parser);
  parser.depth -= 2;
  parser.expect('as');
  // Unlike a column with no type, a cast to none is numeric.
  const type = unquote(parseTypeName(parser)) || 'NUMERIC';
  parser.expect(')');
  grow(parser, 0, start);
  return { kind: 'cast', start, end: parser.previousEnd, operand, type };
}

function parseRaise(parser: Parser): Expression {
  const start = parser.start;
  parser.acceptPhrase('raise', '(');
  const action = parser.expectOneOf('ignore', 'rollback', 'abort', 'fail');
  let message: Expression | null = null;
  parser.height = 0;
  if (action !== 'ignore') {
    parser.expect(',');
    parser.descend(4);
    message = parseExpression(parser);
    parser.depth -= 4;
  }
  parser.expect(')');
  grow(parser, 0, start);
  return { kind: 'raise', start, end: parser.previousEnd, action, message };
}
