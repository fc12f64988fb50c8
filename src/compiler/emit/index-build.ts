import type { Index } from '../../schema/objects.js';
import { Label } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { TableSource } from '../tree.js';
import { jumpIfAnyNull, jumpIfKeysDiffer } from './comparisons.js';
import type { Emitter } from './emitter.js';
import { emitUniqueFailure } from './failures.js';
import { newStamp } from './keeping.js';
import { newSorter } from './output.js';
import { StoredTable } from './stored-table.js';

function emitFill(emitter: Emitter, source: TableSource, index: Index): void {
  const stored = new StoredTable(emitter, source);
  const { collations } = stored.keyOrder(index);
  // Rows come in rowid order and the sort is stable, so the rowid need not be compared.
  const sortedCount = source.relation.clusteredIndex === null ? index.keyLength : collations.length;
  const keys = stored.sortKeys(index).slice(0, sortedCount);
  const sorter = newSorter(emitter, keys, index.columns.length);
  stored.scan(() => {
    const skip = new Label();
    stored.skipUnlessIndexed(index, skip);
    emitter.add(Op.Store, sorter, stored.indexKey(index));
    emitter.place(skip);
  });
  const previous = emitter.registersFor(index.keyLength);
  emitter.set(previous[0], null);
  emitter.scan(sorter, index.columns.length, (row) => {
    if (index.unique) {
      const distinct = new Label();
      const key = row.slice(0, index.keyLength);
      jumpIfAnyNull(emitter, key, distinct);
      jumpIfKeysDiffer(emitter, key, previous, collations, distinct);
      emitUniqueFailure(emitter, source.relation, index, 'abort');
      emitter.place(distinct);
      emitter.copyAll(key, previous);
    }
    emitter.add(Op.InsertKey, stored.indexCursor(index), row);
  });
}

/** Fills an index's empty tree, in key order. It starts again if a callback has changed the table meanwhile. */
export function emitIndexBuild(emitter: Emitter, source: TableSource, index: Index): void {
  const { attachment } = source;
  emitter.compilation.write(attachment);
  if (!emitter.session.hasCallbacks) {
    emitFill(emitter, source, index);
    return;
  }
  const build = emitter.resource(() => new Op.IndexBuild(emitter.session, index));
  const stamp = newStamp(emitter, [source]);
  const done = new Label();
  emitter.add(Op.BeginBuild, build);
  emitter.add(Op.IsCurrent, stamp);
  const start = emitter.entry();
  emitFill(emitter, source, index);
  emitter.jump(Op.IsCurrent, stamp, done);
  emitter.add(Op.RetryBuild, build);
  emitter.compute(Op.ClearTree, emitter.shared({ btree: attachment.btree, rootPage: index.rootPage }), []);
  emitter.goto(start);
  emitter.place(done);
}
