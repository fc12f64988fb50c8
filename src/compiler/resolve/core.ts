/** Binds one SELECT: its results, WHERE, GROUP BY, HAVING and ORDER BY. */

import type { Expression, OrderingTerm, ResultColumn, SelectCore } from '../../parser/syntax.js';
import { sqlError } from '../../value/errors.js';
import { LIMITS } from '../../value/limits.js';
import { foldCase } from '../../value/names.js';
import { Action } from '../../vdbe/hooks.js';
import { ColumnUse, sourcesOf, split, visitQuery } from '../analysis.js';
import { authorize, authorizeRead } from '../authorize.js';
import { TERM_BYTES } from '../compilation.js';
import { constantTerm, emptyCore } from '../terms.js';
import type { Core, ResultName, SortTerm, Term } from '../tree.js';
import { completeNamedWindows } from './calls.js';
import { expandStar, lookUpColumn, type Match, readableTerm, repeated } from './columns.js';
import { resolveExpression } from './expression.js';
import { addTables, type FindCommonTable, resolveJoinConstraints } from './from.js';
import { namedWindowKeys } from './names-only.js';
import { Scope, type Surroundings } from './scope.js';
import { ascending, collationOf, sortKey } from './types.js';

export interface ResolvedCore {
  readonly core: Core;
  readonly scope: Scope;
}

export function withoutCollate(expression: Expression): Expression {
  let inner = expression;
  while (inner.kind === 'collate') inner = inner.operand;
  return inner;
}

function shownName(match: Match, written: string, scope: Scope): string {
  const { fullColumnNames, shortColumnNames } = scope.compilation.session.settings;
  const { source } = match.table;
  if (fullColumnNames) return `${source.relation?.name ?? source.name}.${match.name}`;
  return shortColumnNames ? match.name : written;
}

function nameResult(column: ResultColumn & { kind: 'expression' }, scope: Scope): ResultName {
  const { alias, expression, text } = column;
  if (alias !== null) return { name: alias.text, innerName: alias.text, storedName: alias.text, alias: alias.key };
  const inner = withoutCollate(expression);
  if (inner.kind !== 'column') return { name: text, innerName: text, storedName: text, alias: null };
  const found = lookUpColumn(inner, scope);
  const match = found !== null && 'term' in found ? found : null;
  const name = match !== null && inner === expression ? shownName(match, text, scope) : text;
  return { name, innerName: inner.name.text, storedName: match?.name ?? text, alias: null };
}

/** Adds result columns to the core. RETURNING uses this too. */
export function addResults(columns: readonly ResultColumn[], core: Core, scope: Scope): void {
  const { fullColumnNames, shortColumnNames } = scope.compilation.session.settings;
  for (const column of columns) {
    if (core.results.length > LIMITS.columns) break;
    if (column.kind === 'expression') {
      core.results.push(resolveExpression(column.expression, scope));
      core.names.push(nameResult(column, scope));
      continue;
    }
    for (const match of expandStar(column.table, scope)) {
      const { name, table } = match;
      scope.compilation.spend(3 * TERM_BYTES);
      if (column.table !== null && !table.aliased && table.source.relation !== null) {
        scope.compilation.observer?.table(column.table, table.source.relation);
      }
      const shown = fullColumnNames && !shortColumnNames ? `${table.source.name}.${name}` : name;
      core.results.push(readableTerm(match, scope));
      core.names.push({ name: shown, innerName: shown, storedName: name, alias: foldCase(name) });
    }
  }
  if (core.results.length > LIMITS.columns) throw sqlError('too many columns in result set');
}

export function ordinal(position: number): string {
  const teen = Math.floor(position / 10) % 10 === 1;
  return `${position}${(teen ? undefined : ['th', 'st', 'nd', 'rd'][position % 10]) ?? 'th'}`;
}

function smallInteger(expression: Expression): number | null {
  if (expression.kind === 'unary' && (expression.operator === '+' || expression.operator === '-')) {
    const value = smallInteger(expression.operand);
    return value === null || expression.operator === '+' ? value : -value;
  }
  const value = expression.kind === 'literal' ? expression.value : null;
  return typeof value === 'number' && Number.isInteger(value) && Math.abs(value) < 2 ** 31 ? value : null;
}

/** The result column that an integer in ORDER BY or GROUP BY stands for, or -1 where the term is no integer. */
export function numberedColumn(expression: Expression, position: number, clause: string, width: number): number {
  const number = smallInteger(withoutCollate(expression));
  if (number === null) return -1;
  if (number >= 1 && number <= width) return number - 1;
  const message = `${ordinal(position + 1)} ${clause} term out of range - should be between 1 and ${width}`;
  throw sqlError(message, expression.start);
}

/** The result column that a bare name in ORDER BY stands for, or -1. */
export function aliasedColumn(expression: Expression, names: readonly ResultName[]): number {
  const inner = withoutCollate(expression);
  return inner.kind === 'column' && inner.table === null
    ? names.findIndex(({ alias }) => alias === inner.name.key)
    : -1;
}

export function requireFewTerms(terms: readonly unknown[], clause: string): void {
  if (terms.length > LIMITS.columns) throw sqlError(`too many terms in ${clause} clause`);
}

function resolveKey(expression: Expression, column: number, { core, scope }: ResolvedCore): Term {
  if (column < 0) return resolveExpression(expression, scope);
  const result = repeated(core.results[column], scope);
  if (scope.compilation.observer !== null) return result;
  return expression.kind === 'collate' ? { ...result, collation: expression.collation.text, explicit: true } : result;
}

export function resolveOrderBy(terms: readonly OrderingTerm[], resolved: ResolvedCore): SortTerm[] {
  const { core, scope } = resolved;
  requireFewTerms(terms, 'ORDER BY');
  scope.clause = 'order by';
  return terms.map((ordering, position) => {
    const { expression } = ordering;
    const aliased = aliasedColumn(expression, core.names);
    const column = aliased >= 0 ? aliased : numberedColumn(expression, position, 'ORDER BY', core.results.length);
    const term = resolveKey(expression, column, resolved);
    return { term, key: sortKey(collationOf(scope.compilation.session, term), ordering) };
  });
}

function resolveGroupBy(terms: readonly Expression[], resolved: ResolvedCore): SortTerm[] {
  const { core, scope } = resolved;
  requireFewTerms(terms, 'GROUP BY');
  scope.clause = 'group by';
  return terms.map((expression, position) => {
    const term = resolveKey(
      expression,
      numberedColumn(expression, position, 'GROUP BY', core.results.length),
      resolved,
    );
    const sources = sourcesOf([term]);
    if (sources.has(core.aggregateRow)) throw sqlError('aggregate functions are not allowed in the GROUP BY clause');
    if (sources.has(core.windowRow)) throw sqlError(`misuse of window function ${core.windows[0].definition.name}()`);
    return { term, key: ascending(collationOf(scope.compilation.session, term)) };
  });
}

/** A table whose columns go unread still shows how many rows it has. */
function authorizeUnread(core: Core, { compilation }: Scope): void {
  const use = new ColumnUse();
  visitQuery(core, use);
  for (const { source } of core.from) if (use.of(source).length === 0) authorizeRead(compilation, source);
}

export function resolveCore(syntax: SelectCore, surroundings: Surroundings, find: FindCommonTable): ResolvedCore {
  const core = emptyCore();
  const scope = new Scope(surroundings, [], core);
  const resolved = { core, scope };
  if (!authorize(scope.compilation, Action.Select)) core.where.push(constantTerm(0));
  if (syntax.windows.length > 0) scope.windows = completeNamedWindows(syntax.windows);
  addTables(syntax.from, core, scope, find);
  scope.clause = 'results';
  addResults(syntax.columns, core, scope);
  const namesOnly = scope.compilation.observer !== null;
  if (namesOnly) for (const key of namedWindowKeys(syntax)) resolveExpression(key, scope);
  scope.seesAliases = true;
  if (syntax.groupBy.length > 0) core.isAggregate = true;
  if (syntax.having !== null) {
    if (!core.isAggregate && !namesOnly) throw sqlError('HAVING clause on a non-aggregate query');
    scope.clause = 'having';
    split('and', resolveExpression(syntax.having, scope), core.having);
  }
  scope.clause = 'where';
  if (syntax.where !== null) split('and', resolveExpression(syntax.where, scope), core.where);
  resolveJoinConstraints(syntax.from, core, scope);
  if (syntax.groupBy.length > 0) core.groupBy = resolveGroupBy(syntax.groupBy, resolved);
  if (syntax.distinct)
    core.distinct = core.results.map((term) => ascending(collationOf(scope.compilation.session, term)));
  if (scope.compilation.session.hooks.authorize !== null) authorizeUnread(core, scope);
  return resolved;
}
