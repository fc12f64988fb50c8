import { NO_SLOT } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { BoundDelete } from '../resolve/changes.js';
import { emptyCore } from '../terms.js';
import type { TableSource } from '../tree.js';
import type { Row } from './bindings.js';
import type { Emitter } from './emitter.js';
import { ForeignKeys } from './foreign-keys.js';
import { emitReturning } from './returning.js';
import { emitSearch } from './search.js';
import { StoredTable } from './stored-table.js';
import { TableWriter } from './table-writer.js';
import { NO_TRIGGERS, type Triggers } from './triggers.js';

function emitTruncate(emitter: Emitter, { relation: table, attachment: { btree } }: TableSource): void {
  const clear = (rootPage: number): number => emitter.compute(Op.ClearTree, emitter.shared({ btree, rootPage }), []);
  emitter.add(Op.CountChanges, NO_SLOT, [clear(table.rootPage)]);
  for (const index of table.indexes) if (index !== table.clusteredIndex) clear(index.rootPage);
}

export function emitDelete(
  emitter: Emitter,
  bound: BoundDelete,
  source: TableSource,
  triggers: Triggers,
  dropping = false,
): void {
  const foreignKeys = new ForeignKeys(emitter, source, null, dropping);
  const hasSideEffects = triggers.any || foreignKeys.any;
  const isPlain = !hasSideEffects && bound.returning === null;
  if (isPlain && bound.core.where.length === 0 && emitter.session.hooks.update === null) {
    const writer = new TableWriter(emitter, new StoredTable(emitter, source));
    writer.beginRow();
    emitTruncate(emitter, source);
    writer.endRow();
    return;
  }
  const deleted = bound.returning === null ? undefined : (row: Row): void => emitReturning(emitter, bound, row);
  emitSearch(emitter, bound, source, {
    values: [],
    isSafeDuring: () => isPlain,
    isSelfContained: isPlain,
    hasSideEffects,
    change: (writer) => writer.deleteRow({ triggers, foreignKeys, policy: null, deleted, counts: true }),
  });
}

/** With foreign keys on, DROP TABLE first deletes the rows. That runs the keys' actions, but not the table's triggers. */
export function emitDropTableDelete(emitter: Emitter, target: TableSource): void {
  const core = emptyCore();
  core.from.push({ source: target, join: 'inner', on: [] });
  const { attachment } = target;
  emitter.compilation.write(attachment);
  // What the actions do to other tables is the user's own change, with its triggers and keys.
  emitter.compilation.internal = false;
  emitDelete(
    emitter,
    { kind: 'delete', target, attachment, core, returning: null, tablesRead: [] },
    target,
    NO_TRIGGERS,
    true,
  );
}
