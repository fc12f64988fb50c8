/** The parser's entry: one statement of a script at a time, reading no further than its semicolon. */
import { withoutOverflow } from '../value/errors.js';
import { parseQueryOrChange } from './change.js';
import { parseCreate } from './create.js';
import { parseClause, parseClauseAfter } from './expression.js';
import { type NestedRules, Parser } from './parser.js';
import { parseSelect } from './select.js';
import type { ParsedStatement, Statement, TransactionMode } from './statements.js';
import { parseAlterAction } from './table-definition.js';
import { parseWindow } from './window.js';

const RULES: NestedRules = { select: parseSelect, window: parseWindow };

/** A transaction's name means nothing. */
function skipTransactionName(parser: Parser): void {
  if (parser.accept('transaction') && parser.atName()) parser.advance();
}

function parseBegin(parser: Parser): Statement {
  let mode: TransactionMode = 'deferred';
  if (parser.accept('immediate')) mode = 'immediate';
  else if (parser.accept('exclusive')) mode = 'exclusive';
  else parser.accept('deferred');
  skipTransactionName(parser);
  return { kind: 'begin', mode };
}

function parseCommit(parser: Parser): Statement {
  skipTransactionName(parser);
  return { kind: 'commit' };
}

function parseRollback(parser: Parser): Statement {
  skipTransactionName(parser);
  if (!parser.accept('to')) return { kind: 'rollback' };
  parser.accept('savepoint');
  return { kind: 'rollback to', name: parser.name() };
}

function parseRelease(parser: Parser): Statement {
  parser.accept('savepoint');
  return { kind: 'release', name: parser.name() };
}

function parseDrop(parser: Parser): Statement {
  const type = parser.expectOneOf('table', 'index', 'view', 'trigger');
  const ifExists = parser.acceptPhrase('if', 'exists');
  return { kind: 'drop', type, name: parser.qualifiedName(), ifExists };
}

function parseAlter(parser: Parser): Statement {
  parser.defining = true;
  parser.expect('table');
  return { kind: 'alter table', table: parser.qualifiedName(), action: parseAlterAction(parser) };
}

function parsePragmaValue(parser: Parser): string {
  if (parser.atName()) return parser.name().text;
  if (parser.at('on') || parser.at('delete') || parser.at('default')) return parser.takeText();
  const sign = !parser.accept('+') && parser.accept('-') ? '-' : '';
  if (!parser.at('number')) throw parser.syntaxError();
  return sign + parser.takeText();
}

function parsePragma(parser: Parser): Statement {
  const name = parser.qualifiedName();
  const bracketed = parser.accept('(');
  const value = bracketed || parser.accept('=') ? parsePragmaValue(parser) : null;
  if (bracketed) parser.expect(')');
  return { kind: 'pragma', name, value };
}

function parseAttach(parser: Parser): Statement {
  parser.accept('database');
  const file = parseClause(parser);
  parser.expect('as');
  const name = parseClause(parser);
  // SQLite without its encryption extension ignores the key too.
  parseClauseAfter(parser, 'key');
  return { kind: 'attach', file, name };
}

function parseDetach(parser: Parser): Statement {
  parser.accept('database');
  return { kind: 'detach', name: parseClause(parser) };
}

function parseMaintenance(parser: Parser, kind: 'analyze' | 'reindex'): Statement {
  return { kind, target: parser.atName() ? parser.qualifiedName() : null };
}

function parseVacuum(parser: Parser): Statement {
  return { kind: 'vacuum', schema: parser.atName() ? parser.name() : null, into: parseClauseAfter(parser, 'into') };
}

/** What follows each opening keyword, but for those of queries and changes. */
const COMMANDS: ReadonlyMap<string, (parser: Parser) => Statement> = new Map(
  Object.entries({
    begin: parseBegin,
    commit: parseCommit,
    end: parseCommit,
    rollback: parseRollback,
    savepoint: (parser: Parser): Statement => ({ kind: 'savepoint', name: parser.name() }),
    release: parseRelease,
    create: parseCreate,
    drop: parseDrop,
    alter: parseAlter,
    pragma: parsePragma,
    attach: parseAttach,
    detach: parseDetach,
    analyze: (parser: Parser): Statement => parseMaintenance(parser, 'analyze'),
    reindex: (parser: Parser): Statement => parseMaintenance(parser, 'reindex'),
    vacuum: parseVacuum,
  }),
);

function parseCommand(parser: Parser): Statement {
  const rule = COMMANDS.get(parser.token);
  try {
    if (rule === undefined) return parseQueryOrChange(parser, false);
    parser.advance();
    return rule(parser);
  } catch (error) {
    // The depth limit fits a whole stack, but the caller may have used much of it.
    throw withoutOverflow(error, parser.start);
  }
}

/** The first statement at or after `start`; null when only space, comments and semicolons remain. */
export function parseStatement(sql: string, start = 0, isStored = false): ParsedStatement | null {
  const parser = new Parser(sql, start, RULES);
  parser.isStored = isStored;
  while (parser.at(';')) parser.advance();
  if (parser.at('eof')) return null;
  const first = parser.start;
  let explain: ParsedStatement['explain'] = null;
  if (parser.accept('explain')) explain = parser.acceptPhrase('query', 'plan') ? 'query plan' : 'program';
  const statement = parseCommand(parser);
  parser.finish();
  const tail = parser.at(';') ? parser.end : sql.length;
  return { start: first, end: parser.previousEnd, sql, statement, explain, parameters: parser.parameters, tail };
}
