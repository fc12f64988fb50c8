/** Binds whole queries: compounds, VALUES, LIMIT and common table expressions. */

import type * as Syntax from '../../parser/syntax.js';
import { SqliteError, sqlError } from '../../value/errors.js';
import { LIMITS } from '../../value/limits.js';
import type { Attachment } from '../../vdbe/attachment.js';
import { Action } from '../../vdbe/hooks.js';
import type { SortKey } from '../../vdbe/sort-key.js';
import { isCorrelated, resultRows, sameTerm } from '../analysis.js';
import { authorize } from '../authorize.js';
import { type Compilation, QUERY_BYTES } from '../compilation.js';
import { emptyCore, registerSource } from '../terms.js';
import type {
  ColumnOrder,
  Query,
  QuerySource,
  Recursive,
  RegisterSource,
  ResultName,
  Source,
  SourceColumn,
  Term,
} from '../tree.js';
import {
  aliasedColumn,
  numberedColumn,
  ordinal,
  requireFewTerms,
  resolveCore,
  resolveOrderBy,
  withoutCollate,
} from './core.js';
import { resolveExpression } from './expression.js';
import { resolveUnused, unobserved } from './names-only.js';
import { type CommonTableEntry, type CommonTables, Scope, type Surroundings } from './scope.js';
import { querySource } from './sources.js';
import { ascending, collationOf, describeColumns, sortKey } from './types.js';

/** One SELECT or VALUES of a compound. */
interface Arm {
  readonly query: Query;
  readonly scope: Scope | null;
}

/** The surroundings of a statement, or of a trigger's or view's body when it has a `home`. */
export function topLevel(compilation: Compilation, home: Attachment | null = null): Surroundings {
  return { compilation, outer: null, commonTables: null, home, inTrigger: false, resolveSelect };
}

export function withCommonTables(clause: Syntax.With | null, surroundings: Surroundings): Surroundings {
  if (clause === null) return surroundings;
  const siblings: CommonTables = { entries: new Map(), outer: surroundings.commonTables };
  for (const syntax of clause.tables)
    siblings.entries.set(syntax.name.key, { syntax, siblings, first: null, open: null });
  return { ...surroundings, commonTables: siblings };
}

function resolveValues({ rows }: Syntax.Values, surroundings: Surroundings): Query {
  if (rows[0].length > LIMITS.columns) throw sqlError('too many columns in result set');
  if (rows.some((row) => row.length !== rows[0].length))
    throw sqlError('all VALUES must have the same number of terms');
  const names = rows[0].map((expression, index): ResultName => {
    const name = `column${index + 1}`;
    return {
      name,
      innerName: expression.kind === 'column' ? expression.name.text : name,
      storedName: name,
      alias: null,
    };
  });
  const resolveRow = (row: readonly Syntax.Expression[]): Query & { kind: 'core' } => {
    const core = emptyCore();
    const scope = new Scope(surroundings, [], core);
    scope.clause = 'results';
    core.results = row.map((expression) => resolveExpression(expression, scope));
    return { ...core, names };
  };
  if (rows.length === 1) return resolveRow(rows[0]);
  const scope = new Scope(surroundings, [], emptyCore());
  scope.clause = 'results';
  const terms = rows.map((row) => row.map((expression) => resolveExpression(expression, scope)));
  if (!scope.core?.isAggregate && scope.core?.windows.length === 0) {
    return { kind: 'values', names, limit: null, offset: null, rows: terms };
  }
  // With an aggregate or a window function, each row is a SELECT of its own.
  const operators = rows.slice(1).map(() => 'union all' as const);
  return {
    kind: 'compound',
    names,
    limit: null,
    offset: null,
    arms: rows.map(resolveRow),
    operators,
    keys: [],
    orderBy: [],
  };
}

function resolveArm(syntax: Syntax.SelectCore | Syntax.Values, surroundings: Surroundings): Arm {
  surroundings.compilation.spend(QUERY_BYTES);
  if (syntax.kind === 'values') return { query: resolveValues(syntax, surroundings), scope: null };
  const { core, scope } = resolveCore(syntax, surroundings, findCommonTable);
  return { query: core, scope };
}

/** Resolves the SELECTs from `first` up to `end`, and adds them to `arms`. */
function addArms(select: Syntax.Select, arms: Arm[], end: number, surroundings: Surroundings): void {
  while (arms.length < end) {
    const syntax = select.cores[arms.length];
    const arm = resolveArm(syntax, surroundings);
    if (arms.length > 0 && arm.query.names.length !== arms[0].query.names.length) {
      const operator = select.operators[arms.length - 1].toUpperCase();
      throw sqlError(
        syntax.kind === 'values'
          ? 'all VALUES must have the same number of terms'
          : `SELECTs to the left and right of ${operator} do not have the same number of result columns`,
      );
    }
    arms.push(arm);
  }
}

/** The term that gives a compound's column its collation: the leftmost that has one. */
function collatedTerm(arms: readonly Arm[], column: number): Term | undefined {
  for (const { query } of arms) {
    const row = resultRows(query).find((terms) => terms[column].collation !== null);
    if (row !== undefined) return row[column];
  }
  return undefined;
}

function columnKeys(
  arms: readonly Arm[],
  operators: readonly Syntax.CompoundOperator[],
  { compilation }: Surroundings,
): SortKey[] {
  if (operators.every((operator) => operator === 'union all')) return [];
  return arms[0].query.names.map((_, column) =>
    ascending(collationOf(compilation.session, collatedTerm(arms, column))),
  );
}

function matchingColumn(expression: Syntax.Expression, { query, scope }: Arm): number {
  const aliased = aliasedColumn(expression, query.names);
  if (aliased >= 0 || scope === null || query.kind !== 'core') return aliased;
  try {
    const resolve = (): Term => scope.within('order by', () => resolveExpression(withoutCollate(expression), scope));
    const term = unobserved(scope.compilation, resolve);
    const column = query.results.findIndex((result) => sameTerm(result, term));
    if (column >= 0 && scope.compilation.observer !== null) resolve();
    return column;
  } catch (error) {
    if (error instanceof SqliteError) return -1;
    throw error;
  }
}

function resolveCompoundOrder(
  terms: readonly Syntax.OrderingTerm[],
  arms: readonly Arm[],
  { compilation }: Surroundings,
): ColumnOrder[] {
  requireFewTerms(terms, 'ORDER BY');
  const { session } = compilation;
  const numbered = terms.map(({ expression }, position) =>
    numberedColumn(expression, position, 'ORDER BY', arms[0].query.names.length),
  );
  return terms.map((ordering, position) => {
    const { expression } = ordering;
    let column = numbered[position];
    for (let index = 0; column < 0 && index < arms.length; index++) column = matchingColumn(expression, arms[index]);
    if (column < 0)
      throw sqlError(`${ordinal(position + 1)} ORDER BY term does not match any column in the result set`);
    const collation =
      expression.kind === 'collate'
        ? session.collation(expression.collation.text)
        : collationOf(session, collatedTerm(arms, column));
    return { column, key: sortKey(collation, ordering) };
  });
}

function combine(
  arms: readonly Arm[],
  operators: readonly Syntax.CompoundOperator[],
  surroundings: Surroundings,
): Query & { kind: 'compound' } {
  return {
    kind: 'compound',
    names: arms[0].query.names,
    limit: null,
    offset: null,
    arms: arms.map(({ query }) => query),
    operators,
    keys: columnKeys(arms, operators, surroundings),
    orderBy: [],
  };
}

function addLimit<Bound extends Query>(select: Syntax.Select, query: Bound, surroundings: Surroundings): Bound {
  if (select.limit === null) return query;
  // LIMIT sees no columns, not even those of the queries around it. NEW and OLD are in the outermost scope.
  let outer = surroundings.inTrigger ? surroundings.outer : null;
  while (outer?.surroundings.outer) outer = outer.surroundings.outer;
  const scope = new Scope({ ...surroundings, outer });
  query.limit = resolveExpression(select.limit, scope);
  if (select.offset !== null) query.offset = resolveExpression(select.offset, scope);
  return query;
}

export function resolveSelect(select: Syntax.Select, around: Surroundings): Query {
  const surroundings = withCommonTables(select.with, around);
  const query = resolveBody(select, surroundings);
  if (select.with !== null && around.compilation.observer !== null) {
    for (const entry of surroundings.commonTables?.entries.values() ?? []) {
      if (entry.first === null) resolveUnused(() => resolveCommonTable(entry, entry.syntax.name.text, surroundings));
    }
  }
  return query;
}

function resolveBody(select: Syntax.Select, surroundings: Surroundings): Query {
  const arms: Arm[] = [];
  addArms(select, arms, select.cores.length, surroundings);
  const [{ query, scope }] = arms;
  if (arms.length > 1 || (scope === null && select.orderBy.length > 0)) {
    const compound = combine(arms, select.operators, surroundings);
    compound.orderBy = resolveCompoundOrder(select.orderBy, arms, surroundings);
    return addLimit(select, compound, surroundings);
  }
  if (query.kind === 'core' && scope !== null && select.orderBy.length > 0) {
    query.orderBy = resolveOrderBy(select.orderBy, { core: query, scope });
  }
  return addLimit(select, query, surroundings);
}

function columnNamesOf({ name, columns }: Syntax.CommonTable, query: Query): string[] {
  if (columns === null) return query.names.map(({ innerName }) => innerName);
  if (columns.length === query.names.length) return columns.map(({ text }) => text);
  throw sqlError(`table ${name.text} has ${query.names.length} values for ${columns.length} columns`);
}

/** The table's references to itself, one in each of its last SELECTs. There are none unless it is recursive. */
function findSelfReferences({ name, select }: Syntax.CommonTable): Syntax.TableSource[] {
  const references: Syntax.TableSource[] = [];
  const operator = select.operators.at(-1);
  if (operator !== 'union' && operator !== 'union all') return references;
  for (let index = select.cores.length - 1; select.operators[index - 1] === operator; index--) {
    const core = select.cores[index];
    const own = (core.kind === 'core' ? core.from : []).flatMap(({ source }) =>
      source.kind === 'table' && source.table.schema === null && source.table.name.key === name.key ? [source] : [],
    );
    if (own.length === 0) break;
    if (own.length > 1) throw sqlError(`multiple references to recursive table: ${name.text}`);
    references.push(own[0]);
  }
  return references;
}

function resolveRecursive(
  entry: CommonTableEntry,
  selfReferences: Syntax.TableSource[],
  around: Surroundings,
): Recursive {
  const { select, name } = entry.syntax;
  authorize(around.compilation, Action.Recursive);
  const surroundings = withCommonTables(select.with, around);
  const arms: Arm[] = [];
  const initialCount = select.cores.length - selfReferences.length;
  addArms(select, arms, initialCount, surroundings);
  const initial =
    initialCount === 1 ? arms[0].query : combine(arms, select.operators.slice(0, initialCount - 1), surroundings);
  const columnsOf = (query: Query): SourceColumn[] => describeColumns(query, columnNamesOf(entry.syntax, query));
  const addSteps = (columns: readonly SourceColumn[]): RegisterSource => {
    const row = registerSource(name.text, columns);
    entry.open = { current: row, selfReferences };
    arms.length = initialCount;
    addArms(select, arms, select.cores.length, surroundings);
    return row;
  };
  let current = addSteps(columnsOf(initial));
  // The table's affinities depend on the steps that read it, so they are resolved again if they change any.
  const settled = columnsOf(combine(arms, [], surroundings));
  if (settled.some(({ affinity }, index) => affinity !== current.columns[index].affinity)) current = addSteps(settled);
  const steps = arms.slice(initialCount).map(({ query }) => query);
  for (const step of steps) {
    if (step.kind !== 'core') continue;
    if (step.windows.length > 0) throw sqlError('cannot use window functions in recursive queries');
    if (step.isAggregate) throw sqlError('recursive aggregate queries not supported');
  }
  const keys = columnKeys(arms, select.operators.slice(-1), surroundings);
  const orderBy = resolveCompoundOrder(select.orderBy, arms, surroundings);
  const { names } = initial;
  return addLimit(
    select,
    { kind: 'recursive', names, limit: null, offset: null, initial, steps, current, keys, orderBy },
    surroundings,
  );
}

function resolveCommonTable(entry: CommonTableEntry, name: string, around: Surroundings): QuerySource {
  const { syntax, first } = entry;
  if (first?.sharing) {
    first.sharing.shared = true;
    return { ...first, name };
  }
  const surroundings = { ...around, commonTables: entry.siblings };
  const selfReferences = findSelfReferences(syntax);
  entry.open = { current: null, selfReferences: [] };
  try {
    const query = around.compilation.expand(syntax, syntax.name.text, () =>
      selfReferences.length > 0
        ? resolveRecursive(entry, selfReferences, surroundings)
        : resolveSelect(syntax.select, surroundings),
    );
    const canShare = syntax.materialized !== false && !isCorrelated(query);
    const sharing = canShare ? { shared: syntax.materialized === true } : null;
    entry.first = querySource(name, query, columnNamesOf(syntax, query), null, sharing);
    return entry.first;
  } finally {
    entry.open = null;
  }
}

export function findCommonTable(syntax: Syntax.TableSource, name: string, surroundings: Surroundings): Source | null {
  if (syntax.table.schema !== null) return null;
  for (let level = surroundings.commonTables; level !== null; level = level.outer) {
    const entry = level.entries.get(syntax.table.name.key);
    if (entry === undefined) continue;
    if (entry.open === null) return resolveCommonTable(entry, name, surroundings);
    const { current, selfReferences } = entry.open;
    if (current !== null && selfReferences.includes(syntax)) return current;
    throw sqlError(
      `${current === null ? 'circular reference' : 'multiple recursive references'}: ${entry.syntax.name.text}`,
    );
  }
  return null;
}
