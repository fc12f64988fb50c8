/** Finds what every name in a schema object means, and tells an observer. Spans index the object's own SQL. */
import { parseStatement } from '../../../parser/parse.js';
import type {
  Assignment,
  Constraint,
  CreateIndex,
  CreateTable,
  Delete,
  Insert,
  Update,
} from '../../../parser/statements.js';
import type { Expression, Name } from '../../../parser/syntax.js';
import type { Index, Relation, Table, Trigger } from '../../../schema/objects.js';
import { foldCase } from '../../../value/names.js';
import type { Attachment } from '../../../vdbe/attachment.js';
import { type Compilation, noSuchTable, type ReferenceObserver } from '../../compilation.js';
import { asOneItem } from '../../resolve/changes.js';
import { resolveExpression } from '../../resolve/expression.js';
import { addTables, resolveJoinConstraints } from '../../resolve/from.js';
import { SILENT_OBSERVER } from '../../resolve/names-only.js';
import { resolveSchemaTerm } from '../../resolve/schema-terms.js';
import { plainTable, pseudoTable, Scope, type Surroundings } from '../../resolve/scope.js';
import { findCommonTable, resolveSelect, topLevel } from '../../resolve/select.js';
import { resolveNamedSource, tableSource } from '../../resolve/sources.js';
import { emptyCore, registerSource } from '../../terms.js';
import type { Source } from '../../tree.js';
import { describingCompilation } from '../describing.js';
import { resolveTableTerms } from '../schema/create-table.js';
import { findTriggerTable } from '../schema/naming.js';

export type SchemaObject = Relation | Index | Trigger;

/** The syntax of a stored table, with spans that index its own SQL. */
export function tableSyntax({ sql }: Table): CreateTable {
  return parseStatement(sql, 0, true)?.statement as CreateTable;
}

export function indexSyntax({ sql }: Index): CreateIndex {
  return parseStatement(sql as string, 0, true)?.statement as CreateIndex;
}

export function allConstraints({ columns, constraints }: CreateTable): Constraint[] {
  return [...columns.flatMap((column) => column.constraints), ...constraints];
}

/** A name in a list of columns. One that the table lacks is found out only when a statement runs. */
function reportColumn(
  name: Name,
  { columnNumbers, relation }: Pick<Source, 'columnNumbers' | 'relation'>,
  observer: ReferenceObserver,
): void {
  const index = columnNumbers.get(name.key);
  if (index !== undefined && relation !== null) observer.column(name, relation, index);
}

/** In a key, a string names a column. */
function keyName(expression: Expression): Name | null {
  if (expression.kind === 'collate') return keyName(expression.operand);
  if (expression.kind === 'column') return expression.name;
  if (expression.kind !== 'literal' || typeof expression.value !== 'string') return null;
  const { start, end, value } = expression;
  return { start, end, text: value, key: foldCase(value), quote: "'" };
}

class ReferenceFinder {
  private readonly compilation: Compilation;

  constructor(
    private readonly home: Attachment,
    compilation: Compilation,
    private readonly observer: ReferenceObserver,
  ) {
    this.compilation = describingCompilation(compilation);
    this.compilation.observer = observer;
  }

  find(object: SchemaObject): void {
    if (object.kind === 'table') this.inTable(object);
    else if (object.kind === 'index') this.inIndex(object);
    else if (object.kind === 'view') resolveSelect(object.select, this.surroundings());
    else if (object.kind === 'trigger') this.inTrigger(object);
  }

  private surroundings(): Surroundings {
    return topLevel(this.compilation, this.home.temporary ? null : this.home);
  }

  private inTable(table: Table): void {
    const { home, observer } = this;
    const syntax = tableSyntax(table);
    const source = tableSource(table, home);
    observer.table(syntax.name.name, table);
    for (const { name } of syntax.columns) reportColumn(name, source, observer);
    for (const constraint of allConstraints(syntax)) {
      if (constraint.kind === 'primary key' || constraint.kind === 'unique') {
        for (const { expression } of constraint.columns ?? [])
          reportColumn(keyName(expression) as Name, source, observer);
      } else if (constraint.kind === 'foreign key') {
        for (const name of constraint.columns ?? []) reportColumn(name, source, observer);
        const parent = home.catalog.relations.get(constraint.parent.key);
        if (parent?.kind !== 'table') continue;
        observer.table(constraint.parent, parent);
        for (const name of constraint.parentColumns ?? []) reportColumn(name, tableSource(parent, home), observer);
      }
    }
    resolveTableTerms(table, home, this.compilation);
  }

  private inIndex(index: Index): void {
    const { table } = index;
    const syntax = indexSyntax(index);
    const source = tableSource(table, this.home);
    this.observer.table(syntax.table, table);
    if (syntax.where !== null) resolveSchemaTerm(this.compilation, source, syntax.where, 'partial index WHERE clauses');
    for (const { expression } of syntax.columns) {
      const bare = expression.kind === 'collate' ? expression.operand : expression;
      const name = bare.kind === 'literal' ? keyName(bare) : null;
      if (name !== null) reportColumn(name, source, this.observer);
      else resolveSchemaTerm(this.compilation, source, expression, 'index expressions');
    }
  }

  private inTrigger({ syntax }: Trigger): void {
    const surroundings = { ...this.surroundings(), inTrigger: true };
    if (findTriggerTable(syntax, this.home, this.compilation) === undefined) throw noSuchTable(syntax.table);
    const { source } = resolveNamedSource(syntax.table, null, null, surroundings);
    for (const name of syntax.columns ?? []) reportColumn(name, source, this.observer);
    const rows = { insert: ['new'], update: ['old', 'new'], delete: ['old'] }[syntax.event];
    const scope = new Scope(
      surroundings,
      rows.map((row) => pseudoTable(registerSource(row, source.columns, source.relation), row)),
    );
    if (syntax.when !== null) resolveExpression(syntax.when, scope);
    for (const step of syntax.body) {
      if (step.kind === 'select') resolveSelect(step, scope.inner());
      else this.inChange(step, scope.inner());
    }
  }

  /** Unlike compiling the statement, this accepts wrong counts, unknown target columns and unmatched conflict targets. */
  private inChange(step: Insert | Update | Delete, surroundings: Surroundings): void {
    if (step.kind === 'insert' && step.select !== null) resolveSelect(step.select, surroundings);
    const { source, attachment } = resolveNamedSource(step.table, step.alias, null, surroundings);
    const target = plainTable(source, (step.alias ?? step.table.name).key, attachment, step.alias !== null);
    const scope = new Scope(surroundings, [target]);
    const resolveAll = (expressions: readonly (Expression | null)[]): void => {
      for (const expression of expressions) if (expression !== null) resolveExpression(expression, scope);
    };
    const resolveAssignments = (assignments: readonly Assignment[]): void => {
      for (const name of assignments.flatMap(({ columns }) => columns)) reportColumn(name, source, this.observer);
      resolveAll(assignments.map(({ value }) => value));
    };
    if (step.kind === 'insert') {
      for (const name of step.columns ?? []) reportColumn(name, source, this.observer);
      if (target.key !== 'excluded') {
        scope.tables.push(pseudoTable(registerSource('excluded', source.columns, source.relation), 'excluded'));
      }
      for (const upsert of step.upserts) {
        resolveAll((upsert.target ?? []).map(({ expression }) => expression));
        resolveAssignments(upsert.assignments ?? []);
        resolveAll([upsert.where, upsert.targetWhere]);
      }
    } else if (step.kind === 'update') {
      const core = emptyCore();
      const from = asOneItem(step.from);
      core.from.push({ source, join: 'inner', on: [] });
      addTables(from, core, scope, findCommonTable);
      resolveJoinConstraints(from, core, scope);
      resolveAll([step.where]);
      resolveAssignments(step.assignments);
    } else resolveAll([step.where]);
  }
}

/** Throws where a name means nothing. A name may be reported more than once. */
export function findReferences(
  object: SchemaObject,
  home: Attachment,
  compilation: Compilation,
  observer: Partial<ReferenceObserver>,
): void {
  new ReferenceFinder(home, compilation, { ...SILENT_OBSERVER, ...observer }).find(object);
}
