/**
 * How long a program keeps what it has worked out.
 *
 * What SQLite computes once is kept for the whole run of a routine, whatever is written meanwhile, since that shows in
 * the answers. What is kept only for speed holds a stamp of the tables that it was made from, and goes when one changes.
 */
import type { TreeState } from '../../btree/tree-state.js';
import { Label, NO_SLOT, type Slot } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { Stamp } from '../../vdbe/stamp.js';
import { sourcesOf } from '../analysis.js';
import type { JoinPlan, Loop } from '../plan/plan.js';
import { sourcesWithin } from '../plan/snapshots.js';
import { makeTerm } from '../terms.js';
import type { Query, Source, TableSource } from '../tree.js';
import type { Emitter } from './emitter.js';

/** Emits `fill` so that it runs only when what it made last may be out of date. */
export type Guard = (fill: () => void) => void;

export function treeOf({ attachment, relation }: TableSource): TreeState {
  return attachment.btree.treeAt(relation.rootPage);
}

export function newStamp(emitter: Emitter, sources: readonly Source[]): Slot<Stamp> {
  const trees = sources.filter((source) => source.kind === 'table').map(treeOf);
  return emitter.resource(() => new Stamp(trees));
}

/** Whether a query reads a row that may differ within one run of the routine. A trigger's NEW and OLD do not. */
export function readsOuterRow({ fixedRows }: Emitter, query: Query): boolean {
  return [...sourcesOf([makeTerm({ kind: 'exists', query }, [])])].some((source) => !fixedRows.includes(source));
}

function unless(emitter: Emitter, jumpIfCurrent: (label: Label) => void): Guard {
  return (fill) => {
    const done = new Label();
    jumpIfCurrent(done);
    fill();
    emitter.place(done);
  };
}

/**
 * To be called before a join's loops. Its copy of a source lasts at least until they end, as an automatic index does in
 * SQLite, so that writing between its rows does not make it quadratic.
 */
export function guardFor(emitter: Emitter, plan: JoinPlan, { item: { source }, access }: Loop): Guard {
  const varies = source.kind === 'query' && readsOuterRow(emitter, source.query);
  // Where a row is changed by an upsert or has been returned, SQLite builds no index, and runs the subquery again.
  const isRunAgain = access.kind === 'hash' && (emitter.isUpserting || emitter.returningFrom !== null);
  if (!varies && !isRunAgain && plan.isSnapshot(source)) return (fill) => emitter.once(fill);
  const isFilled = emitter.set(emitter.register(), null);
  const perJoin = unless(emitter, (done) => {
    emitter.jump(Op.UnlessNull, NO_SLOT, done, [isFilled]);
    emitter.set(isFilled, 1);
  });
  const sources = sourcesWithin(source);
  // Nothing tells when a virtual table has changed.
  if (varies || sources.some(({ kind }) => kind === 'virtual')) return perJoin;
  const perChange = unless(emitter, (done) => emitter.jump(Op.IsCurrent, newStamp(emitter, sources), done));
  return (fill) => perJoin(() => perChange(fill));
}
