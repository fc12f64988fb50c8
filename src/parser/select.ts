/** Queries: WITH, SELECT, VALUES, compounds and FROM. */
import { LIMITS } from '../value/limits.js';
import { foldCase } from '../value/names.js';
import { atSelect, parseArguments, parseClause, parseClauseAfter, parseOrderingTerms } from './expression.js';
import { Role } from './keywords.js';
import { NONE, type Parser } from './parser.js';
import type {
  CommonTable,
  CompoundOperator,
  Expression,
  FromItem,
  JoinType,
  Name,
  OrderingTerm,
  ResultColumn,
  Select,
  SelectCore,
  TableSource,
  Values,
  With,
} from './syntax.js';
import { Tokenizer } from './tokenizer.js';
import { parseWindow } from './window.js';

const MAX_FROM_TERMS = 200;
const JOIN_WORDS: readonly string[] = ['natural', 'left', 'right', 'full', 'outer', 'inner', 'cross'];

type JoinOperator = Pick<FromItem, 'join' | 'natural'>;
const PLAIN_JOIN: JoinOperator = { join: 'inner', natural: false };

/** The grammar lets a collation and an order follow the name, only to refuse them in new SQL. */
function parseColumnName(parser: Parser): Name {
  const name = parser.name();
  if (parser.accept('collate')) parser.name(Role.Identifier);
  if (!parser.accept('asc')) parser.accept('desc');
  if (parser.previousEnd !== name.end && !parser.isStored) {
    parser.reject(`syntax error after column name "${parser.sql.slice(name.start, name.end)}"`, name.start);
  }
  return name;
}

/** The optional column list of a common table, a view or a foreign key. */
export function parseColumnNames(parser: Parser): Name[] | null {
  if (!parser.accept('(')) return null;
  const names = parser.list(parseColumnName);
  parser.expect(')');
  return names;
}

function parseCommonTable(parser: Parser): CommonTable {
  const name = parser.name();
  const columns = parseColumnNames(parser);
  parser.expect('as');
  const materialized = parser.acceptPhrase('not', 'materialized') ? false : parser.accept('materialized') || null;
  parser.expect('(');
  const select = parseSelect(parser);
  parser.expect(')');
  return { name, columns, materialized, select };
}

export function parseWith(parser: Parser): With | null {
  if (!parser.accept('with')) return null;
  const recursive = parser.accept('recursive');
  const tables: CommonTable[] = [];
  const keys = new Set<string>();
  parser.descend(1);
  do {
    const table = parseCommonTable(parser);
    if (keys.has(table.name.key)) parser.reject(`duplicate WITH table name: ${table.name.text}`, table.name.start);
    keys.add(table.name.key);
    tables.push(table);
  } while (parser.accept(','));
  parser.depth--;
  return { recursive, tables };
}

function parseAlias(parser: Parser): Name | null {
  return parser.accept('as') || parser.atName(Role.Identifier) ? parser.name() : null;
}

/** Whether `name.*` starts here. Most columns are settled by the characters after the name. */
function atTableStar(parser: Parser): boolean {
  const { sql, end } = parser;
  if (!parser.atName() || end + 1 >= sql.length || sql[end] === ',') return false;
  if (sql[end] === '.' ? sql[end + 1] >= 'A' : sql[end] === ' ' && sql[end + 1] >= 'A') return false;
  if (parser.at('cast') || parser.at('raise') || parser.token.startsWith('current_')) return false;
  const ahead = new Tokenizer(sql, end);
  return ahead.next() === '.' && ahead.next() === '*';
}

export function parseResultColumn(parser: Parser): ResultColumn {
  const start = parser.start;
  const table = atTableStar(parser) ? parser.name() : null;
  if (table !== null) parser.advance();
  if (parser.accept('*')) return { kind: 'star', table, start };
  const expression = parseClause(parser);
  const text = parser.textBetween(start, parser.start);
  return { kind: 'expression', expression, alias: parseAlias(parser), text };
}

export function parseIndexedBy(parser: Parser): TableSource['indexedBy'] {
  if (parser.acceptPhrase('indexed', 'by')) return parser.name();
  return parser.acceptPhrase('not', 'indexed') ? 'not indexed' : null;
}

/** Null where the words contradict each other, or one is no join keyword. */
function joinTypeOf(words: readonly string[]): JoinType | null {
  if (!words.every((word) => JOIN_WORDS.includes(word))) return null;
  const left = words.includes('left') || words.includes('full');
  const right = words.includes('right') || words.includes('full');
  if (!left && !right) return words.includes('outer') ? null : words.includes('cross') ? 'cross' : 'inner';
  if (words.includes('inner') || words.includes('cross')) return null;
  return left && right ? 'full' : left ? 'left' : 'right';
}

function parseJoinOperator(parser: Parser): JoinOperator | null {
  if (parser.accept(',') || parser.accept('join')) return PLAIN_JOIN;
  if (parser.role !== Role.Name || parser.at('indexed')) return null;
  const start = parser.start;
  const written: string[] = [];
  while (written.length < 3 && parser.atName()) written.push(parser.takeText());
  parser.expect('join');
  const words = written.map(foldCase);
  const join = joinTypeOf(words);
  if (join === null) parser.reject(`unknown join type: ${written.join(' ')}`, start);
  return { join: join ?? 'inner', natural: words.includes('natural') };
}

function parseBracketedSource(parser: Parser): FromItem['source'] {
  parser.descend(2);
  const source: FromItem['source'] = atSelect(parser)
    ? { kind: 'subquery', select: parseSelect(parser) }
    : { kind: 'join', items: parseFromItems(parser) };
  parser.depth -= 2;
  parser.expect(')');
  return source;
}

/** Brackets around one term drop its alias and its INDEXED BY. */
function unwrap(source: FromItem['source']): FromItem['source'] {
  if (source.kind !== 'join' || source.items.length > 1) return source;
  const inner = source.items[0].source;
  return inner.kind === 'table' ? { ...inner, indexedBy: null } : inner;
}

/** Parses the rest of a term, and adds it. `bracketed` is its source where that was in brackets. */
function addFromItem(
  parser: Parser,
  items: FromItem[],
  operator: JoinOperator,
  bracketed: FromItem['source'] | null,
): void {
  let source = bracketed;
  let alias: Name | null;
  if (source === null) {
    const table = parser.qualifiedName();
    const values = parser.accept('(') ? parseArguments(parser) : null;
    alias = parseAlias(parser);
    source = { kind: 'table', table, arguments: values, indexedBy: values === null ? parseIndexedBy(parser) : null };
  } else alias = parseAlias(parser);
  const start = parser.start;
  const on = parseClauseAfter(parser, 'on');
  const using = on === null && parser.accept('using') ? parser.bracketedNames() : null;
  if (on !== null || using !== null) {
    if (items.length === 0) parser.reject(`a JOIN clause is required before ${on === null ? 'USING' : 'ON'}`, start);
    if (operator.natural && !parser.defining) {
      parser.rejectLater('a NATURAL join may not have an ON or USING clause', start);
    }
  }
  if (source.kind === 'join' && items.length === 0 && alias === null) items.push(...source.items);
  else items.push({ source: unwrap(source), alias, join: operator.join, natural: operator.natural, on, using });
  if (items.length > MAX_FROM_TERMS) parser.reject(`too many FROM clause terms, max: ${MAX_FROM_TERMS}`, start);
}

export function parseFromItems(parser: Parser): FromItem[] {
  const items: FromItem[] = [];
  for (let operator: JoinOperator | null = PLAIN_JOIN; operator !== null; operator = parseJoinOperator(parser)) {
    addFromItem(parser, items, operator, parser.accept('(') ? parseBracketedSource(parser) : null);
  }
  return items;
}

function parseNamedWindow(parser: Parser): SelectCore['windows'][number] {
  const name = parser.name();
  parser.expect('as');
  return { name, window: parseWindow(parser) };
}

function parseCore(parser: Parser): SelectCore {
  parser.expect('select');
  return {
    kind: 'core',
    distinct: !parser.accept('all') && parser.accept('distinct'),
    columns: parser.list(parseResultColumn),
    from: parser.accept('from') ? parseFromItems(parser) : NONE,
    where: parseClauseAfter(parser, 'where'),
    groupBy: parser.acceptPhrase('group', 'by') ? parser.list(parseClause) : NONE,
    having: parseClauseAfter(parser, 'having'),
    windows: parser.accept('window') ? parser.list(parseNamedWindow) : NONE,
  };
}

function parseValues(parser: Parser): Values {
  const rows: Expression[][] = [];
  do {
    const start = parser.start;
    parser.expect('(');
    const row = parser.list(parseClause);
    parser.expect(')');
    rows.push(row);
    // A view or a trigger may hold uneven rows that read columns. They fail where it is used.
    if (
      row.length !== rows[0].length &&
      !(parser.defining && [...rows[0], ...row].some(({ kind }) => kind === 'column'))
    ) {
      parser.rejectLater('all VALUES must have the same number of terms', start);
    }
  } while (parser.accept(','));
  return { kind: 'values', rows };
}

function parseCompoundOperator(parser: Parser): CompoundOperator | null {
  if (parser.accept('union')) return parser.accept('all') ? 'union all' : 'union';
  return parser.accept('intersect') ? 'intersect' : parser.accept('except') ? 'except' : null;
}

/** `common` is the query's WITH clause, where the caller had to read it to learn that a query follows. */
export function parseSelect(parser: Parser, common: With | null = null): Select {
  const outerHeight = parser.clauseHeight;
  parser.clauseHeight = 0;
  parser.descend(4);
  const select = parseCompound(parser, common ?? parseWith(parser));
  parser.depth -= 4;
  parser.height = parser.clauseHeight;
  parser.clauseHeight = outerHeight;
  return select;
}

function parseCompound(parser: Parser, common: With | null): Select {
  const cores: (SelectCore | Values)[] = [];
  const operators: CompoundOperator[] = [];
  let orderBy: readonly OrderingTerm[];
  let limit: Expression | null;
  let offset: Expression | null = null;
  let misplaced = '';
  let misplacedStart = 0;
  for (;;) {
    const values = parser.accept('values');
    cores.push(values ? parseValues(parser) : parseCore(parser));
    const start = parser.start;
    orderBy = !values && parser.acceptPhrase('order', 'by') ? parseOrderingTerms(parser, parseClause) : NONE;
    limit = values ? null : parseClauseAfter(parser, 'limit');
    if (limit !== null && parser.accept(',')) {
      offset = limit;
      limit = parseClause(parser);
    } else if (limit !== null) offset = parseClauseAfter(parser, 'offset');
    const operator = parseCompoundOperator(parser);
    if (operator === null) break;
    operators.push(operator);
    if (orderBy.length > 0 || limit !== null) {
      const clause = orderBy.length > 0 ? 'ORDER BY' : 'LIMIT';
      misplaced = `${clause} clause should come after ${operator.toUpperCase()} not before`;
      misplacedStart = start;
    }
  }
  if (misplaced !== '') parser.reject(misplaced, misplacedStart);
  if (cores.length > LIMITS.compoundTerms) parser.reject('too many terms in compound SELECT', parser.start);
  return { kind: 'select', with: common, cores, operators, orderBy, limit, offset };
}
