/** Finds the column that a name, or a `*`, stands for. */

import type { ColumnReference, Name } from '../../parser/syntax.js';
import { ROWID } from '../../schema/objects.js';
import { Affinity } from '../../value/affinity.js';
import { sqlError } from '../../value/errors.js';
import { foldCase, sameName } from '../../value/names.js';
import { sameTerm, sourcesOf, visitTerm } from '../analysis.js';
import { authorizeRead } from '../authorize.js';
import { TERM_BYTES } from '../compilation.js';
import { columnTerm, constantTerm, makeTerm, typed } from '../terms.js';
import type { Core, Source, Term } from '../tree.js';
import { isRowidName, type Scope, type ScopeTable } from './scope.js';
import { describeColumn } from './types.js';

/** A column found by name. Where `count` is more than 1, the name is ambiguous. */
export interface Match {
  readonly term: Term;
  readonly name: string;
  /** The innermost table that has it, and its number there. */
  readonly table: ScopeTable;
  readonly index: number;
  readonly count: number;
}

interface Wanted {
  readonly schema: string | null;
  readonly table: string | null;
  readonly key: string;
  readonly hidden: boolean;
}

export function hasRowid({ kind, relation }: Source): boolean {
  return kind === 'virtual' || (relation?.kind === 'table' && relation.clusteredIndex === null);
}

function answersTo(table: ScopeTable, wanted: Pick<Wanted, 'schema' | 'table'>): boolean {
  if (wanted.table === null) return !table.pseudo;
  if (table.key !== wanted.table) return false;
  return wanted.schema === null || (table.attachment !== null && sameName(table.attachment.name, wanted.schema));
}

/** Makes a column of a join in brackets a result of its subquery. */
function lift(table: ScopeTable, match: Match): Match {
  const { core, columns } = table.nested as NonNullable<ScopeTable['nested']>;
  let index = core.results.findIndex((result) => sameTerm(result, match.term));
  if (index < 0) {
    index = core.results.push(match.term) - 1;
    core.names.push({ name: match.name, innerName: match.name, storedName: match.name, alias: null });
    columns.push(describeColumn(match.name, [match.term]));
  }
  return { ...match, term: columnTerm(table.source, index) };
}

function matchOf(table: ScopeTable, index: number): Match {
  const { source } = table;
  const term = columnTerm(source, index);
  const named = index === ROWID && source.relation?.kind === 'table' ? source.relation.rowidAlias : index;
  const keepsAffinity = term.kind === 'column' && term.index === ROWID && table.key !== 'excluded';
  if (table.pseudo && !keepsAffinity) typed(term, Affinity.None, term.collation);
  return { term, name: named === ROWID ? 'rowid' : source.columns[named].name, table, index, count: 1 };
}

function matchInTable(table: ScopeTable, wanted: Wanted, rowid: boolean): Match | null {
  if (table.nested !== null) {
    const inner = table.key !== null && answersTo(table, wanted) ? { ...wanted, table: null } : wanted;
    const match = matchInTables(table.nested.tables, inner, rowid);
    return match === null ? null : lift(table, match);
  }
  if (!answersTo(table, wanted)) return null;
  if (rowid) return hasRowid(table.source) ? matchOf(table, ROWID) : null;
  const index = table.source.columnNumbers.get(wanted.key);
  return index === undefined || (table.source.columns[index].hidden && !wanted.hidden) ? null : matchOf(table, index);
}

/** A column of a FULL JOIN's USING: the first of its tables' columns that is not NULL. */
export function mergedColumn(first: Term, second: Term): Term {
  return typed(makeTerm({ kind: 'coalesce' }, [first, second]), first.affinity, first.collation);
}

function matchInTables(tables: readonly ScopeTable[], wanted: Wanted, rowid: boolean): Match | null {
  let found: Match | null = null;
  for (const table of tables) {
    const match = matchInTable(table, wanted, rowid);
    if (match === null) continue;
    if (found === null) found = match;
    else if (rowid || !table.using.includes(wanted.key)) found = { ...match, count: found.count + match.count };
    else if (table.join === 'right') found = match;
    else if (table.join === 'full') found = { ...(found as Match), term: mergedColumn(found.term, match.term) };
  }
  return found;
}

/** A table's column by its folded name. */
export function findColumn(table: ScopeTable, key: string, hidden: boolean): Match | null {
  return matchInTable(table, { schema: null, table: null, key, hidden }, false);
}

/** Notes one more use of a result. Its code is emitted at each, which doubles with every level of subqueries. */
export function repeated(result: Term, { compilation }: Scope): Term {
  visitTerm(result, { term: () => compilation.spend(TERM_BYTES) });
  return result;
}

function resolveAlias(scope: Scope, core: Core, name: Name, isOwnScope: boolean): Term | null {
  const term = core.results[core.names.findIndex(({ alias }) => alias === name.key)];
  if (term === undefined) return null;
  const { clause } = scope;
  const sources = sourcesOf([repeated(term, scope)]);
  if (sources.has(core.aggregateRow)) {
    if (clause === 'group by') throw sqlError('aggregate functions are not allowed in the GROUP BY clause');
    if (clause === 'aggregate') throw sqlError(`misuse of aliased aggregate ${name.text}`);
    if (clause === 'where') throw sqlError(`misuse of aggregate: ${core.aggregates[0].definition.name}()`);
  }
  if (sources.has(core.windowRow) && (clause !== 'order by' || !isOwnScope)) {
    throw sqlError(`misuse of aliased window function ${name.text}`);
  }
  return term;
}

function writtenName({ schema, table, name }: ColumnReference): string {
  return [schema, table, name].flatMap((part) => (part === null ? [] : [part.text])).join('.');
}

function report(scope: Scope, reference: ColumnReference, { table, index }: Match): void {
  const { observer } = scope.compilation;
  const { relation } = table.source;
  if (observer === null || relation === null) return;
  observer.column(reference.name, relation, index);
  if (reference.table !== null && !table.aliased) observer.table(reference.table, relation);
}

/** A table's column, else an AS name, in the nearest scope that has either. Null where there is none. */
export function lookUpColumn(reference: ColumnReference, scope: Scope): Match | Term | null {
  const { name } = reference;
  const schema = scope.schemaUse === null ? (reference.schema?.text ?? null) : null;
  const wanted: Wanted = { schema, table: reference.table?.key ?? null, key: name.key, hidden: true };
  for (let level: Scope | null = scope; level !== null; level = level.surroundings.outer) {
    const match =
      matchInTables(level.tables, wanted, false) ??
      (isRowidName(name) && allowsRowid(level) ? matchInTables(level.tables, wanted, true) : null);
    if (match !== null) {
      if (match.count > 1) throw sqlError(`ambiguous column name: ${writtenName(reference)}`, reference.start);
      report(scope, reference, match);
      return match;
    }
    if (wanted.table === null && level.seesAliases && level.core !== null) {
      const term = resolveAlias(level, level.core, name, level === scope);
      if (term !== null) return term;
    }
  }
  return null;
}

function allowsRowid({ schemaUse }: Scope): boolean {
  return schemaUse !== 'index expressions' && schemaUse !== 'generated columns';
}

/** The value of a bare TRUE or FALSE. */
export function booleanName({ table, name }: ColumnReference): boolean | null {
  if (table !== null || name.quote !== '') return null;
  return name.key === 'true' ? true : name.key === 'false' ? false : null;
}

/** What a name means when no column has it. */
export function resolveUnknownName(reference: ColumnReference, scope: Scope): Term {
  const truth = booleanName(reference);
  if (truth !== null) return constantTerm(truth ? 1 : 0);
  const { name } = reference;
  if (reference.table !== null || name.quote !== '"') {
    throw sqlError(`no such column: ${writtenName(reference)}`, reference.start);
  }
  const { observer, session } = scope.compilation;
  // Old schemas hold such strings, and must open whatever the setting.
  if (!session.settings.doubleQuotedStrings && scope.schemaUse === null) {
    throw sqlError(`no such column: "${name.text}" - should this be a string literal in single-quotes?`, name.start);
  }
  observer?.string(name);
  return constantTerm(name.text);
}

function columnsOfTable(table: ScopeTable, qualifier: string | null): Match[] {
  if (table.nested === null) {
    if (!answersTo(table, { schema: null, table: qualifier })) return [];
    return table.source.columns.flatMap((column, index) => (column.hidden ? [] : [matchOf(table, index)]));
  }
  const inner = qualifier === table.key ? null : qualifier;
  return expandTables(table.nested.tables, inner, true).map((match) => lift(table, match));
}

/** What `*` gives for one table. */
export function visibleColumns(table: ScopeTable): Match[] {
  return columnsOfTable(table, null);
}

function expandTables(tables: readonly ScopeTable[], qualifier: string | null, isNested: boolean): Match[] {
  const matches: Match[] = [];
  const unqualified = (key: string): Match =>
    matchInTables(tables, { schema: null, table: null, key, hidden: true }, false) as Match;
  // In brackets, SQLite puts the columns of a USING before those of its two tables.
  const shown = new Set<string>();
  tables.forEach((table, position) => {
    const later = tables.slice(position + 1);
    if (isNested && qualifier === null) {
      for (const key of later[0]?.using ?? []) if (!shown.has(key) && shown.add(key)) matches.push(unqualified(key));
    }
    const beforeRightJoin = later.some(({ join }) => join === 'right' || join === 'full');
    for (const match of columnsOfTable(table, qualifier)) {
      const key = foldCase(match.name);
      if (qualifier === null && (table.using.includes(key) || (later[0]?.using.includes(key) && shown.has(key))))
        continue;
      const isMerged = beforeRightJoin && !isNested && later.some(({ using }) => using.includes(key));
      const chosen = isMerged ? { ...unqualified(key), name: match.name } : match;
      if (isMerged && chosen.count > 1) throw sqlError(`ambiguous column name: ${match.name}`);
      matches.push(chosen);
    }
  });
  return matches;
}

function twinsOf({ key, attachment }: ScopeTable, tables: readonly ScopeTable[]): ScopeTable[] {
  return tables.filter((other) => key !== null && other.key === key && other.attachment === attachment);
}

function ambiguousTwin({ attachment, aliased, source }: ScopeTable, column: string): Error {
  const name = aliased ? source.name : (source.relation ?? source).name;
  return sqlError(`ambiguous column name: ${attachment?.name ?? '*'}.${name}.${column}`);
}

/** Two tables under one name make their common columns ambiguous. */
function requireDistinctNames(tables: readonly ScopeTable[], matches: readonly Match[]): void {
  for (const { table, name } of matches) {
    const twins = twinsOf(table, tables);
    if (twins.length < 2) continue;
    const wanted = { schema: null, table: table.key, key: foldCase(name), hidden: true };
    if ((matchInTables(twins, wanted, false)?.count ?? 0) > 1) {
      throw ambiguousTwin(table, name);
    }
  }
}

/** SQLite reads a join in brackets as `SELECT *` of it, with its rowids and with its USING columns by name alone. */
export function checkNestedNames(tables: readonly ScopeTable[]): void {
  for (const key of tables.flatMap(({ using }) => using)) {
    const match = matchInTables(tables, { schema: null, table: null, key, hidden: true }, false) as Match;
    if (match.count > 1) throw sqlError(`ambiguous column name: ${match.name}`);
  }
  for (const table of tables) {
    const twins = twinsOf(table, tables);
    if (twins.length < 2) continue;
    requireDistinctNames(tables, visibleColumns(table));
    if (twins.every(({ source }) => hasRowid(source))) throw ambiguousTwin(table, '_ROWID_');
  }
}

/** The column's value, or NULL where the authorizer hides it. */
export function readableTerm({ term, table, index }: Match, scope: Scope): Term {
  if (scope.schemaUse !== null) return term;
  return authorizeRead(scope.compilation, table.source, index) ? term : constantTerm(null);
}

export function expandStar(qualifier: Name | null, { tables }: Scope): Match[] {
  const matches = expandTables(tables, qualifier?.key ?? null, false);
  if (matches.length === 0)
    throw sqlError(qualifier === null ? 'no tables specified' : `no such table: ${qualifier.text}`);
  if (tables.length > 1) requireDistinctNames(tables, matches);
  return matches;
}
