/** Emits a term as a jump, without making its value where that can be helped. */
import { builtinName } from '../../functions/definition.js';
import type { ComparisonOperator } from '../../parser/syntax.js';
import { isTrue } from '../../value/convert.js';
import { encodeText } from '../../value/text.js';
import { Label, NO_SLOT } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { isNullConstant } from '../plan/nulls.js';
import type { Term, TermOf } from '../tree.js';
import { bindRegisters } from './bindings.js';
import { jumpIfCompares } from './comparisons.js';
import type { Emitter } from './emitter.js';
import { emitInJump, emitRowValue } from './subqueries.js';

const NEGATED: Readonly<Record<ComparisonOperator, ComparisonOperator>> = {
  '=': '!=',
  '!=': '=',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
  is: 'is not',
  'is not': 'is',
};

/** Jumps when the term's truth is `sense`, and when it is NULL if `ifNull` is set. */
export function emitJump(emitter: Emitter, term: Term, sense: boolean, label: Label, ifNull: boolean): void {
  const { operands } = term;
  if (term.kind === 'and' || term.kind === 'or') {
    if ((term.kind === 'or') === sense) {
      emitJump(emitter, operands[0], sense, label, ifNull);
      emitJump(emitter, operands[1], sense, label, ifNull);
    } else {
      const skip = new Label();
      emitJump(emitter, operands[0], !sense, skip, !ifNull);
      emitJump(emitter, operands[1], sense, label, ifNull);
      emitter.place(skip);
    }
  } else if (term.kind === 'unary' && (term.operator === 'not' || term.operator === 'plain')) {
    emitJump(emitter, operands[0], term.operator === 'not' ? !sense : sense, label, ifNull);
  } else if (term.kind === 'truth') {
    emitJump(emitter, operands[0], term.expected === sense, label, !sense);
  } else if (term.kind === 'compare') {
    emitComparisonJump(emitter, term, sense, label, ifNull);
  } else if (term.kind === 'constant') {
    if (term.value === null ? ifNull : isTrue(term.value) === sense) emitter.goto(label);
  } else if (term.kind === 'let') {
    bindRegisters(emitter, term.source, emitRowValue(emitter, operands[0]));
    emitJump(emitter, operands[1], sense, label, ifNull);
  } else if ((term.kind === 'in list' || term.kind === 'in query') && sense !== ifNull) {
    emitInJump(emitter, term, sense, label);
  } else {
    emitValueJump(emitter, term, sense, label, ifNull);
  }
}

function emitComparisonJump(
  emitter: Emitter,
  term: TermOf<'compare'>,
  sense: boolean,
  label: Label,
  ifNull: boolean,
): void {
  const operator = sense ? term.operator : NEGATED[term.operator];
  const [left, right] = term.operands;
  if ((operator === 'is' || operator === 'is not') && isNullConstant(right)) {
    emitter.jump(operator === 'is' ? Op.IfNull : Op.UnlessNull, NO_SLOT, label, [emitter.value(left)]);
  } else {
    const [first, second] = emitter.pair(term);
    jumpIfCompares(emitter, first, operator, second, label, term.rule, ifNull);
  }
}

/** Jumps, without decoding a column, where it lacks the longest word of a LIKE or GLOB pattern that starts with a run. */
function emitPatternScreen(emitter: Emitter, { definition, operands }: TermOf<'call'>, noMatch: Label): void {
  const name = builtinName(definition);
  if ((name !== 'like' && name !== 'glob') || operands.length !== 2 || emitter.session.encoding !== 'UTF-8') return;
  const [pattern, subject] = operands;
  if (pattern.kind !== 'constant' || typeof pattern.value !== 'string' || subject.kind !== 'column') return;
  if (!/^[%*][ -Z^-~]{2,100}$/.test(pattern.value)) return;
  const word = pattern.value.split(/[%_*?]/).reduce((best, part) => (part.length > best.length ? part : best));
  const place = word.length < 2 ? null : emitter.bindings.get(subject.source)?.locate?.(subject.index);
  if (!place) return;
  const folded = encodeText(word, 'UTF-8').map((byte) => byte | 0x20);
  emitter.jump(Op.LacksText, place.cursor, noMatch, [emitter.constant(place.field), emitter.constant(folded)]);
}

function emitValueJump(emitter: Emitter, term: Term, sense: boolean, label: Label, ifNull: boolean): void {
  const skip = new Label();
  if (term.kind === 'call') emitPatternScreen(emitter, term, sense ? skip : label);
  const value = emitter.value(term);
  // IfTrue stays on NULL and UnlessTrue jumps, so only the other two cases need a test of their own.
  if (sense === ifNull) emitter.jump(Op.IfNull, NO_SLOT, ifNull ? label : skip, [value]);
  emitter.jump(sense ? Op.IfTrue : Op.UnlessTrue, NO_SLOT, label, [value]);
  emitter.place(skip);
}
