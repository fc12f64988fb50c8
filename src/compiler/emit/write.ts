/** Emits INSERT, UPDATE and DELETE: on a table, or on a view through its INSTEAD OF triggers. */
import type { Relation } from '../../schema/objects.js';
import { sqlError } from '../../value/errors.js';
import { Label } from '../../vdbe/assembler.js';
import type { BoundWrite } from '../resolve/changes.js';
import { bindRegisters, type Row } from './bindings.js';
import { unconverted, withAffinity } from './comparisons.js';
import { emitDelete } from './delete.js';
import type { Emitter } from './emitter.js';
import { emitInsert, forEachNewRow } from './insert.js';
import { emitReturning } from './returning.js';
import { computeAll, emitRowSearch } from './search.js';
import { findTriggers, fireTriggers, type Triggers } from './triggers.js';
import { assignedValues, emitUpdate } from './update.js';
import { emitVirtualWrite } from './virtual-write.js';

function emitViewWrite(emitter: Emitter, bound: BoundWrite, triggers: Triggers): void {
  const { target } = bound;
  if (!triggers.any) throw sqlError(`cannot modify ${target.relation?.name} because it is a view`);
  const fire = (oldRow: Row | null, newRow: Row | null): void => {
    const skip = new Label();
    fireTriggers(emitter, triggers.before, {
      target,
      oldRow,
      newRow,
      policy: bound.kind === 'delete' ? null : bound.policy,
      skip,
    });
    emitReturning(emitter, bound, (newRow ?? oldRow) as Row);
    emitter.place(skip);
  };
  const nothing = emitter.constant(null);
  const all = target.columns.map((_, column) => column);
  if (bound.kind === 'insert') {
    forEachNewRow(emitter, bound, true, (values) =>
      fire(null, {
        rowid: nothing,
        columns: target.columns.map(({ affinity }, column) =>
          unconverted(emitter, values.get(column) ?? nothing, affinity),
        ),
      }),
    );
  } else if (bound.kind === 'delete') {
    emitRowSearch(emitter, bound, all, [], (row) => fire({ rowid: nothing, columns: [...row] }, null));
  } else {
    const terms = bound.assignments.map(({ value }) => value);
    const isJoin = bound.core.from.length > 1;
    emitRowSearch(emitter, bound, all, isJoin ? terms : [], (row, computed) => {
      // Without FROM, a row's new values are computed after the triggers of the rows before it.
      bindRegisters(emitter, target, row);
      const given = isJoin
        ? computed
        : emitter.program.planner.whileChanging(
            () => true,
            () => computeAll(emitter, terms),
          );
      const values = assignedValues(bound.assignments, given);
      const columns = target.columns.map(({ affinity }, column) =>
        withAffinity(emitter, values.get(column) ?? row[column], affinity),
      );
      fire({ rowid: nothing, columns: [...row] }, { rowid: nothing, columns });
    });
  }
}

export function emitWrite(emitter: Emitter, bound: BoundWrite): void {
  const { target, attachment } = bound;
  const { compilation } = emitter;
  if (bound.kind === 'insert' && bound.isIgnored) return;
  compilation.write(attachment);
  if (target.kind === 'virtual') {
    emitVirtualWrite(emitter, bound, target);
    return;
  }
  emitter.program.writesShadowTable ||=
    !compilation.internal && compilation.isShadow(attachment, (target.relation as Relation).name);
  const triggers = findTriggers(
    compilation,
    target.relation as Relation,
    attachment,
    bound.kind,
    bound.kind === 'update' ? bound.assignedNames : [],
  );
  if (target.kind !== 'table') emitViewWrite(emitter, bound, triggers);
  else if (bound.kind === 'insert') emitInsert(emitter, bound, target, triggers);
  else if (bound.kind === 'update') emitUpdate(emitter, bound, target, triggers);
  else emitDelete(emitter, bound, target, triggers);
}
