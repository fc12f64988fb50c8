import { NO_SLOT } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { BoundWrite } from '../resolve/changes.js';
import { bindRow, type Row } from './bindings.js';
import type { Emitter } from './emitter.js';

/** Emits the statement's RETURNING, if it has one, for a row that it has just written or deleted. */
export function emitReturning(emitter: Emitter, { returning, target }: BoundWrite, row: Row): void {
  if (returning === null) return;
  bindRow(emitter, returning.row, row);
  emitter.returningFrom = target.relation;
  emitter.add(Op.ResultRow, NO_SLOT, emitter.values(returning.core.results));
  emitter.returningFrom = null;
  emitter.program.needsSavepoint = true;
}
