/** Methods that call out of the VM: to virtual tables, and to commands. Each is described as: inputs -> outputs. */
import { JsonMarked, type MarkedValue } from '../../functions/definition.js';
import type { ConflictPolicy } from '../../parser/statements.js';
import type { VirtualCursor, VirtualTable, VirtualWriter } from '../../schema/virtual-table.js';
import { SqliteError } from '../../value/errors.js';
import type { Integer, SqlValue } from '../../value/value.js';
import type { Resource } from '../program.js';
import { method } from './operation.js';

/** A scan of a virtual table. Its cursor is opened when it is first needed. */
export class VirtualScan implements Resource {
  cursor: VirtualCursor | null = null;
  onNullRow = false;

  constructor(
    readonly table: VirtualTable,
    readonly choice: unknown,
  ) {}

  close(): void {
    const { cursor } = this;
    this.cursor = null;
    cursor?.close?.();
  }
}

/** constraint values… ->. True if there is a first row. */
export const VirtualFilter = method<VirtualScan>('VirtualFilter', (scan, row, _frame, count) => {
  scan.cursor ??= scan.table.open();
  scan.onNullRow = false;
  return scan.cursor.filter(scan.choice, row.slice(0, count));
});
/** True if there is another row. */
export const VirtualNext = method<VirtualScan>(
  'VirtualNext',
  (scan) => !scan.onNullRow && (scan.cursor as VirtualCursor).next(),
);
/** Makes every column read as NULL. */
export const VirtualNullRow = method<VirtualScan>('VirtualNullRow', (scan) => {
  scan.onNullRow = true;
});
/** column number or -1, whether to mark JSON -> its value or the rowid. */
export const VirtualColumn = method<VirtualScan>('VirtualColumn', (scan, row) => {
  const cursor = scan.cursor as VirtualCursor;
  const column = row[0] as number;
  const value = scan.onNullRow ? null : column < 0 ? cursor.rowid() : cursor.column(column);
  const isJson = row[1] === 1 && value !== null && column >= 0 && cursor.isJson?.(column) === true;
  (row as MarkedValue[])[0] = isJson ? new JsonMarked(value as string | Uint8Array) : value;
});

export interface VirtualChange {
  readonly writer: VirtualWriter;
  readonly policy: ConflictPolicy;
  /** Takes the instruction's inputs. Returns the rowid of a row that it inserted, if any. */
  apply(values: SqlValue[]): Integer | null;
}

/** values… -> a new row's rowid. True unless a constraint failed and the row is to be ignored. */
export const VirtualWrite = method<VirtualChange>('VirtualWrite', (change, row, frame, count) => {
  const { execution } = frame;
  const { session } = execution;
  const { internalChanges } = session;
  // A callback has had the catalogue read again, so other statements now write through another instance of the table.
  if (execution.schemaResets !== session.schemaResets) throw new SqliteError('SQLITE_SCHEMA');
  session.transaction.virtualWriters.add(change.writer);
  try {
    row[0] = change.apply(row.slice(0, count));
  } catch (error) {
    if (!(error instanceof SqliteError && error.code.startsWith('SQLITE_CONSTRAINT'))) throw error;
    if (change.policy === 'ignore') return false;
    execution.policy = change.policy === 'replace' ? 'abort' : change.policy;
    throw error;
  }
  execution.willWrite();
  frame.changes++;
  session.totalChanges += session.internalChanges - internalChanges;
  if (row[0] !== null && !execution.program.internal) session.lastInsertRowid = row[0] as Integer;
  return true;
});

export type CommandBody = (values: SqlValue[]) => Iterable<SqlValue[]> | undefined;

/** values… ->. Runs a statement that works on the schema or the connection rather than on rows. */
export const Perform = method<CommandBody>('Perform', (body, row, frame, count) => {
  for (const result of body(row.slice(0, count)) ?? []) frame.collect?.(result, result.length);
});
