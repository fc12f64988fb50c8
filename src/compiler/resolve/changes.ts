/** Binds INSERT, UPDATE and DELETE, and the bodies of triggers. */

import type * as Syntax from '../../parser/statements.js';
import type { FromItem, Name, Select } from '../../parser/syntax.js';
import { type Index, ROWID, type Table, type Trigger } from '../../schema/objects.js';
import { sqlError } from '../../value/errors.js';
import { sameName } from '../../value/names.js';
import type { Attachment } from '../../vdbe/attachment.js';
import { Action } from '../../vdbe/hooks.js';
import { sameTerm, split } from '../analysis.js';
import { authorizeWrite } from '../authorize.js';
import type { Compilation } from '../compilation.js';
import { emptyCore, registerSource } from '../terms.js';
import type { Core, Query, QuerySource, RegisterSource, TableSource, Term, VirtualSource } from '../tree.js';
import { hasRowid } from './columns.js';
import { addResults, ordinal } from './core.js';
import { resolveExpression, resolveSubquery } from './expression.js';
import { addTables, resolveJoinConstraints } from './from.js';
import { resolveIndex } from './schema-terms.js';
import { isRowidName, plainTable, pseudoTable, Scope, type ScopeTable, type Surroundings } from './scope.js';
import { findCommonTable, resolveSelect, topLevel, withCommonTables } from './select.js';
import { resolveNamedSource } from './sources.js';

/** A table, a virtual table, or a view with INSTEAD OF triggers. */
export type Target = TableSource | QuerySource | VirtualSource;

interface BoundChange {
  readonly target: Target;
  readonly attachment: Attachment;
  /** Its results read `row`. */
  readonly returning: { readonly row: Target; readonly core: Core } | null;
  /** The stored tables that the statement reads, besides its target. An upsert's do not count. */
  readonly tablesRead: readonly Table[];
}

/** With several columns, the value is a subquery that has as many. An INTEGER PRIMARY KEY is ROWID. */
export interface BoundAssignment {
  readonly columns: readonly number[];
  readonly value: Term;
}

export interface BoundUpsert {
  /** The constraint that it handles; null for all. */
  readonly constraint: Index | 'rowid' | null;
  /** Null for DO NOTHING. They read the statement's target, and `excluded`. */
  readonly assignments: readonly BoundAssignment[] | null;
  readonly assignedNames: readonly string[];
  readonly where: Term | null;
  readonly excluded: RegisterSource;
}

export interface BoundInsert extends BoundChange {
  readonly kind: 'insert';
  readonly policy: Syntax.ConflictPolicy | null;
  /** Where each of the query's values goes. */
  readonly columns: readonly number[];
  readonly query: Query | null;
  readonly upserts: readonly BoundUpsert[];
  /** By the authorizer. */
  readonly isIgnored?: boolean;
}

export interface BoundUpdate extends BoundChange {
  readonly kind: 'update';
  readonly policy: Syntax.ConflictPolicy | null;
  /** Finds the rows. The target is its first table. */
  readonly core: Core;
  readonly assignments: readonly BoundAssignment[];
  /** Folded, for UPDATE OF. */
  readonly assignedNames: readonly string[];
}

export interface BoundDelete extends BoundChange {
  readonly kind: 'delete';
  readonly core: Core;
}

export type BoundWrite = BoundInsert | BoundUpdate | BoundDelete;
type Write = Syntax.Insert | Syntax.Update | Syntax.Delete;

function columnNumber(target: Target, name: Name, compilation: Compilation): number | undefined {
  const { relation } = target;
  const table = relation?.kind === 'table' ? relation : null;
  const index = target.columnNumbers.get(name.key) ?? (hasRowid(target) && isRowidName(name) ? ROWID : undefined);
  if (index !== undefined && relation !== null) compilation.observer?.column(name, relation, index);
  return index === table?.rowidAlias ? ROWID : index;
}

function isGenerated(target: Target, index: number): boolean {
  return target.kind === 'table' && index !== ROWID && target.relation.columns[index].generated !== null;
}

function resolveAssignments(
  assignments: readonly Syntax.Assignment[],
  target: Target,
  scope: Scope,
): BoundAssignment[] {
  return assignments.flatMap(({ columns: names, value }): BoundAssignment[] => {
    const isRow = names.length > 1 && value.kind === 'subquery';
    const items = value.kind === 'row' ? value.items : [value];
    const values = isRow ? [resolveSubquery(value, scope, null)] : items.map((item) => resolveExpression(item, scope));
    const width = isRow && values[0].kind === 'subquery' ? values[0].query.names.length : values.length;
    if (width !== names.length) {
      throw sqlError(names.length === 1 ? 'row value misused' : `${names.length} columns assigned ${width} values`);
    }
    const columns = names.map((name) => {
      const index = columnNumber(target, name, scope.compilation);
      if (index === undefined) throw sqlError(`no such column: ${name.text}`);
      if (isGenerated(target, index)) throw sqlError(`cannot UPDATE generated column "${target.columns[index].name}"`);
      return index;
    });
    const bound = isRow
      ? [{ columns, value: values[0] }]
      : values.map((term, index) => ({ columns: [columns[index]], value: term }));
    return bound.filter((each) =>
      each.columns.every((column) => authorizeWrite(scope.compilation, Action.Update, target, column)),
    );
  });
}

function assignedNames(assignments: readonly Syntax.Assignment[] | null): string[] {
  return (assignments ?? []).flatMap(({ columns }) => columns.map(({ key }) => key));
}

function conflictTarget(upsert: Syntax.Upsert, source: TableSource, scope: Scope): Index | 'rowid' | undefined {
  const terms = (upsert.target ?? []).map(({ expression }) => resolveExpression(expression, scope));
  const where = upsert.targetWhere === null ? null : resolveExpression(upsert.targetWhere, scope);
  if (terms.length === 1 && terms[0].kind === 'column' && terms[0].index === ROWID && !terms[0].explicit)
    return 'rowid';
  return source.relation.indexes.find((index) => {
    if (!index.unique || index.keyLength !== terms.length) return false;
    const bound = resolveIndex(scope.compilation, source, index);
    if (bound.where !== null && (where === null || !sameTerm(where, bound.where))) return false;
    return bound.terms
      .slice(0, index.keyLength)
      .every((key, position) =>
        terms.some(
          (term) =>
            sameTerm(term, key) &&
            (!term.explicit || sameName(term.collation ?? '', index.columns[position].collation)),
        ),
      );
  });
}

function resolveUpserts(
  syntax: Syntax.Insert,
  table: ScopeTable,
  target: Target,
  surroundings: Surroundings,
): BoundUpsert[] {
  return syntax.upserts.map((upsert, position) => {
    if (target.kind === 'virtual') throw sqlError(`UPSERT not implemented for virtual table "${target.name}"`);
    if (target.kind !== 'table') throw sqlError('cannot UPSERT a view');
    const constraint = upsert.target === null ? null : conflictTarget(upsert, target, new Scope(surroundings, [table]));
    if (constraint === undefined) {
      const which = syntax.upserts.length === 1 ? '' : `${ordinal(position + 1)} `;
      throw sqlError(`${which}ON CONFLICT clause does not match any PRIMARY KEY or UNIQUE constraint`);
    }
    const excluded = registerSource('excluded', target.columns, target.relation);
    const scope = new Scope(
      surroundings,
      table.key === 'excluded' ? [table] : [table, pseudoTable(excluded, 'excluded')],
    );
    return {
      constraint,
      assignments: upsert.assignments === null ? null : resolveAssignments(upsert.assignments, target, scope),
      assignedNames: assignedNames(upsert.assignments),
      where: upsert.where === null ? null : resolveExpression(upsert.where, scope),
      excluded,
    };
  });
}

function insertedColumns(syntax: Syntax.Insert, target: Target, compilation: Compilation, shownName: string): number[] {
  if (syntax.columns === null) {
    const alias = target.kind === 'table' ? target.relation.rowidAlias : ROWID;
    return target.columns.flatMap(({ hidden }, index) =>
      hidden || isGenerated(target, index) ? [] : [index === alias ? ROWID : index],
    );
  }
  return syntax.columns.map((name) => {
    const index = columnNumber(target, name, compilation);
    if (index === undefined) throw sqlError(`table ${shownName} has no column named ${name.text}`);
    if (isGenerated(target, index))
      throw sqlError(`cannot INSERT into generated column "${target.columns[index].name}"`);
    return index;
  });
}

function resolveInsert(
  syntax: Syntax.Insert,
  table: ScopeTable,
  change: BoundChange,
  surroundings: Surroundings,
): BoundInsert {
  const { schema, name } = syntax.table;
  const shownName = syntax.alias?.text ?? (schema === null ? name.text : `${schema.text}.${name.text}`);
  const columns = insertedColumns(syntax, change.target, surroundings.compilation, shownName);
  const query = syntax.select === null ? null : resolveSelect(syntax.select, surroundings);
  const count = query?.names.length ?? 0;
  if (syntax.columns !== null && count !== columns.length)
    throw sqlError(`${count} values for ${columns.length} columns`);
  if (query !== null && count !== columns.length) {
    throw sqlError(`table ${shownName} has ${columns.length} columns but ${count} values were supplied`);
  }
  const { tablesRead } = surroundings.compilation;
  const readByQuery = tablesRead.length;
  const upserts = resolveUpserts(syntax, table, change.target, surroundings);
  tablesRead.length = readByQuery;
  const isIgnored = !authorizeWrite(surroundings.compilation, Action.Insert, change.target);
  return {
    ...change,
    kind: 'insert',
    isIgnored,
    policy: syntax.policy,
    columns: query === null ? [] : columns,
    query,
    upserts,
  };
}

/** UPDATE's FROM is joined to the target as a whole. */
export function asOneItem(items: readonly FromItem[]): readonly FromItem[] {
  if (items.length < 2) return items;
  return [{ source: { kind: 'join', items }, alias: null, join: 'inner', natural: false, on: null, using: null }];
}

function resolveSearch(
  syntax: Syntax.Update | Syntax.Delete,
  table: ScopeTable,
  change: BoundChange,
  surroundings: Surroundings,
): BoundUpdate | BoundDelete {
  const core = emptyCore();
  core.from.push({ source: change.target, join: 'inner', on: [] });
  const scope = new Scope(surroundings, [table], core);
  const from = syntax.kind === 'update' ? asOneItem(syntax.from) : [];
  addTables(from, core, scope, findCommonTable);
  if (
    scope.tables.some(
      (other) =>
        other !== table && other.source.name === table.source.name && other.source.relation === table.source.relation,
    )
  ) {
    throw sqlError(`target object/alias may not appear in FROM clause: ${table.source.name}`);
  }
  resolveJoinConstraints(from, core, scope);
  // With FROM, the new values are the results of a SELECT, so they may be aggregates and window functions.
  scope.clause = from.length > 0 ? 'results' : 'other';
  const assignments = syntax.kind === 'update' ? resolveAssignments(syntax.assignments, change.target, scope) : [];
  scope.clause = 'other';
  if (syntax.where !== null) split('and', resolveExpression(syntax.where, scope), core.where);
  if (syntax.kind === 'delete') authorizeWrite(surroundings.compilation, Action.Delete, change.target);
  if (syntax.kind === 'delete') return { ...change, kind: 'delete', core };
  return {
    ...change,
    kind: 'update',
    policy: syntax.policy,
    core,
    assignments,
    assignedNames: assignedNames(syntax.assignments),
  };
}

function resolveReturning(syntax: Write, target: Target, surroundings: Surroundings): BoundChange['returning'] {
  if (syntax.returning === null) return null;
  if (syntax.returning.some((column) => column.kind === 'star' && column.table !== null)) {
    throw sqlError('RETURNING may not use "TABLE.*" wildcards');
  }
  if (target.kind === 'virtual' && syntax.kind !== 'insert') {
    throw sqlError(`${syntax.kind.toUpperCase()} RETURNING is not available on virtual tables`);
  }
  const row = { ...target };
  const core = emptyCore();
  addResults(syntax.returning, core, new Scope(surroundings, [plainTable(row, syntax.table.name.key, null, false)]));
  return { row, core };
}

export function resolveWrite(syntax: Write, around: Surroundings): BoundWrite {
  const surroundings = withCommonTables(syntax.with, around);
  const { compilation } = surroundings;
  const indexedBy = syntax.kind === 'insert' ? null : syntax.indexedBy;
  const { source: target, attachment } = resolveNamedSource(syntax.table, syntax.alias, indexedBy, surroundings);
  const isProtected =
    target.relation === attachment.catalog.schemaTable
      ? !compilation.internal && !compilation.writesSchema
      : compilation.isDefended(attachment, syntax.table.name.key);
  if ((target.kind === 'virtual' && target.table.writer === undefined) || isProtected)
    throw sqlError(`table ${target.relation?.name ?? target.name} may not be modified`);
  const firstRead = target.kind === 'table' ? compilation.tablesRead.length : 0;
  const table = plainTable(target, (syntax.alias ?? syntax.table.name).key, attachment, syntax.alias !== null);
  const change: BoundChange = { target, attachment, returning: null, tablesRead: [] };
  const bound =
    syntax.kind === 'insert'
      ? resolveInsert(syntax, table, change, surroundings)
      : resolveSearch(syntax, table, change, surroundings);
  const tablesRead = compilation.tablesRead.slice(firstRead);
  return { ...bound, tablesRead, returning: resolveReturning(syntax, target, surroundings) };
}

export interface BoundTrigger {
  readonly oldRow: RegisterSource;
  readonly newRow: RegisterSource;
  readonly when: Term | null;
  readonly body: readonly (Query | BoundWrite)[];
}

/** `home` is the schema that holds the trigger, and `target` stands for its table or view. */
export function resolveTrigger(
  compilation: Compilation,
  { syntax, name }: Trigger,
  home: Attachment,
  target: Target,
): BoundTrigger {
  const oldRow = registerSource('old', target.columns, target.relation);
  const newRow = registerSource('new', target.columns, target.relation);
  const rows = [
    ...(syntax.event === 'insert' ? [] : [pseudoTable(oldRow, 'old')]),
    ...(syntax.event === 'delete' ? [] : [pseudoTable(newRow, 'new')]),
  ];
  const scope = new Scope({ ...topLevel(compilation, home.temporary ? null : home), inTrigger: true }, rows);
  const resolveStep = (step: Select | Write): Query | BoundWrite =>
    step.kind === 'select' ? resolveSelect(step, scope.inner()) : resolveWrite(step, scope.inner());
  return compilation.onBehalfOf(name, () => ({
    oldRow,
    newRow,
    when: syntax.when === null ? null : resolveExpression(syntax.when, scope),
    body: syntax.body.map(resolveStep),
  }));
}
