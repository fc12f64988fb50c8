/** Finds a table's triggers and emits calls to them. A trigger's parameters are OLD, then NEW, each rowid first. */

import type { ConflictPolicy, CreateTrigger } from '../../parser/statements.js';
import type { Relation, Trigger } from '../../schema/objects.js';
import { foldCase } from '../../value/names.js';
import { type Label, NO_SLOT } from '../../vdbe/assembler.js';
import type { Attachment } from '../../vdbe/attachment.js';
import { RoutineCall } from '../../vdbe/frame.js';
import * as Op from '../../vdbe/instructions/index.js';
import { triggersOf } from '../commands/schema/naming.js';
import type { Compilation, Located } from '../compilation.js';
import { type BoundWrite, resolveTrigger, type Target } from '../resolve/changes.js';
import type { Query } from '../tree.js';
import { bindRow, type Row } from './bindings.js';
import type { Emitter } from './emitter.js';

export interface Triggers {
  /** With INSTEAD OF. */
  readonly before: readonly Located<Trigger>[];
  readonly after: readonly Located<Trigger>[];
  readonly any: boolean;
}

export const NO_TRIGGERS: Triggers = { before: [], after: [], any: false };

/** For UPDATE, `assignedNames` picks among those with UPDATE OF. */
export function findTriggers(
  compilation: Compilation,
  relation: Relation,
  attachment: Attachment,
  event: CreateTrigger['event'],
  assignedNames: readonly string[] = [],
): Triggers {
  const { temp } = compilation.session;
  if (compilation.internal || temp.catalog.triggers.size + attachment.catalog.triggers.size === 0) return NO_TRIGGERS;
  const all = triggersOf(foldCase(relation.name), attachment, compilation).filter(
    ({ object: { syntax } }) =>
      syntax.event === event && (syntax.columns?.some((name) => assignedNames.includes(name.key)) ?? true),
  );
  const isAfter = ({ object }: Located<Trigger>): boolean => object.syntax.timing === 'after';
  return { before: all.filter((each) => !isAfter(each)), after: all.filter(isAfter), any: all.length > 0 };
}

export interface Firing {
  readonly target: Target;
  readonly oldRow: Row | null;
  readonly newRow: Row | null;
  /** The statement's own, which overrides those in the trigger. */
  readonly policy: ConflictPolicy | null;
  /** Where RAISE(IGNORE) goes. */
  readonly skip: Label;
}

function isWrite(step: Query | BoundWrite): step is BoundWrite {
  return 'target' in step;
}

function emitBody(emitter: Emitter, { attachment, object }: Located<Trigger>, { target, policy }: Firing): void {
  const { oldRow, newRow, when, body } = resolveTrigger(emitter.compilation, object, attachment, target);
  const width = target.columns.length + 1;
  emitter.fixedRows = [oldRow, newRow];
  [oldRow, newRow].forEach((source, half) => {
    const rowid = half * width;
    bindRow(emitter, source, { rowid, columns: target.columns.map((_, column) => rowid + 1 + column) });
  });
  emitter.when(when === null ? [] : [when], () => {
    for (const step of body) {
      if (!isWrite(step)) emitter.query(step, () => {});
      else {
        emitter.write(step.kind === 'delete' || policy === null ? step : { ...step, policy });
        emitter.add(Op.PublishChanges, NO_SLOT);
      }
    }
  });
}

/** `owner` identifies the routine. A foreign key's action may run inside itself, whatever `recursive_triggers` says. */
export function callTrigger(
  emitter: Emitter,
  trigger: Located<Trigger>,
  firing: Firing,
  owner: object = trigger.object,
): void {
  const { program, session } = emitter;
  const width = firing.target.columns.length + 1;
  const variant = `${trigger.object.syntax.event} ${firing.policy}`;
  const routine = program.routine(owner, variant, 2 * width, (inner) => emitBody(inner, trigger, firing));
  const exclusive = owner === trigger.object && !session.settings.recursiveTriggers ? owner : null;
  const registersOf = (row: Row | null): number[] =>
    row === null ? new Array(width).fill(emitter.constant(null)) : [row.rowid, ...row.columns];
  const call = emitter.local(() => new RoutineCall(routine, 2 * width, exclusive));
  emitter.add(Op.CallRoutine, call, [...registersOf(firing.oldRow), ...registersOf(firing.newRow)]);
  emitter.jump(Op.WasIgnored, NO_SLOT, firing.skip);
  program.needsSavepoint = true;
}

export function fireTriggers(emitter: Emitter, triggers: readonly Located<Trigger>[], firing: Firing): void {
  for (const trigger of triggers) callTrigger(emitter, trigger, firing);
}
