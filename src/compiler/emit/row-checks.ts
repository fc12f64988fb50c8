/** Emits the checks that a new row must pass on its own: NOT NULL, STRICT types and CHECK. */
import type { ConflictPolicy } from '../../parser/statements.js';
import { Label, NO_SLOT } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { columnsNamedIn } from '../resolve/named-columns.js';
import { resolveDefault, resolveSchemaTerm } from '../resolve/schema-terms.js';
import { bindRow, type Row } from './bindings.js';
import { valueWithAffinity } from './comparisons.js';
import { columnLabel, emitFailure } from './failures.js';
import type { TableWriter } from './table-writer.js';

export interface RowCheck {
  readonly row: Row;
  /** The statement's, which overrides each constraint's own. */
  readonly policy: ConflictPolicy | null;
  /** An UPDATE's changed columns. Constraints on the others are not checked again. */
  readonly changed: ReadonlySet<number> | null;
  /** Where IGNORE goes. */
  readonly skip: Label;
}

function checkNotNull(
  { emitter, table }: TableWriter,
  column: number,
  { row, policy: override, skip }: RowCheck,
  isSecondPass: boolean,
): void {
  const definition = table.columns[column];
  const policy = override ?? (definition.notNull as ConflictPolicy);
  // A default that REPLACE puts in is itself checked in the second pass, with the generated columns.
  const takesDefault = policy === 'replace' && definition.defaultValue !== null;
  if (!takesDefault && (definition.generated !== null) !== isSecondPass) return;
  if (policy === 'ignore') {
    emitter.jump(Op.IfNull, NO_SLOT, skip, [row.columns[column]]);
    return;
  }
  const passed = new Label();
  if (takesDefault && !isSecondPass) {
    const value = emitter.copy(row.columns[column]);
    emitter.jump(Op.UnlessNull, NO_SLOT, passed, [value]);
    emitter.copy(
      valueWithAffinity(emitter, resolveDefault(emitter.compilation, definition), definition.affinity),
      value,
    );
    row.columns[column] = value;
  } else {
    emitter.jump(Op.UnlessNull, NO_SLOT, passed, [row.columns[column]]);
    const message = `NOT NULL constraint failed: ${columnLabel(table, column)}`;
    emitFailure(emitter, 'SQLITE_CONSTRAINT_NOTNULL', message, policy === 'replace' ? 'abort' : policy);
  }
  emitter.place(passed);
}

export function checkTypes({ emitter, table }: TableWriter, row: Row, withGenerated = true): void {
  table.columns.forEach(({ strictType: type, generated }, column) => {
    if (type !== null && type !== 'ANY' && (withGenerated || generated === null))
      emitter.add(Op.CheckType, emitter.shared({ type, column: columnLabel(table, column) }), [row.columns[column]]);
  });
}

function checkConditions(writer: TableWriter, { row, policy, changed, skip }: RowCheck): void {
  const { emitter, source, table } = writer;
  for (const { expression, name, text } of table.checks) {
    if (changed !== null && !columnsNamedIn(table, [expression]).some((column) => changed.has(column))) continue;
    const term = resolveSchemaTerm(emitter.compilation, source, expression, 'CHECK constraints');
    const passed = new Label();
    bindRow(emitter, source, row);
    emitter.jumpIfTrue(term, passed, true);
    if (policy === 'ignore') emitter.goto(skip);
    else
      emitFailure(
        emitter,
        'SQLITE_CONSTRAINT_CHECK',
        `CHECK constraint failed: ${name ?? text}`,
        policy === null || policy === 'replace' ? 'abort' : policy,
      );
    emitter.place(passed);
  }
}

/**
 * Also computes the generated columns, since REPLACE may first put a default in a column that they read.
 * Returns whether it has checked the types, which SQLite does only when something first needs the values.
 */
export function checkRow(writer: TableWriter, check: RowCheck): boolean {
  const { table, emitter } = writer;
  const checkColumns = (isSecondPass: boolean): void => {
    table.columns.forEach(({ notNull }, column) => {
      if (notNull === null || column === table.rowidAlias) return;
      if (check.changed?.has(column) ?? true) checkNotNull(writer, column, check, isSecondPass);
    });
  };
  const hasConditions = table.checks.length > 0 && !emitter.session.settings.ignoreCheckConstraints;
  if (writer.generates) checkTypes(writer, check.row, false);
  checkColumns(false);
  writer.generate(check.row);
  checkColumns(true);
  if (!hasConditions) return false;
  checkTypes(writer, check.row);
  checkConditions(writer, check);
  return true;
}
