/** Emits the code that computes a term's value. */

import { CallSite, withoutMark } from '../../functions/definition.js';
import type { ArithmeticOperator } from '../../parser/syntax.js';
import * as arithmetic from '../../value/arithmetic.js';
import { castValue, isTrue } from '../../value/convert.js';
import { sqlError } from '../../value/errors.js';
import type { SqlValue } from '../../value/value.js';
import { Label, NO_SLOT, type Register } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { and, isFalse, not, or } from '../../vdbe/logic.js';
import { hasQuery, holdsQuery, isConstant, mayBeMarked } from '../analysis.js';
import type { Term, TermOf } from '../tree.js';
import { type Binding, bindRegisters, unmark } from './bindings.js';
import { comparisonSlot } from './comparisons.js';
import type { Emitter } from './emitter.js';
import { documentValue } from './stored-json.js';
import { emitExists, emitIn, emitRowValue, emitSubqueryRow } from './subqueries.js';

const UNARY = { '-': arithmetic.negate, '~': arithmetic.bitNot, not } as const;
const CORE_ARITHMETIC = { '+': Op.Add, '-': Op.Subtract, '*': Op.Multiply } as const;
const OTHER_ARITHMETIC = {
  '/': arithmetic.divide,
  '%': arithmetic.remainder,
  '&': arithmetic.bitAnd,
  '|': arithmetic.bitOr,
  '<<': arithmetic.shiftLeft,
  '>>': arithmetic.shiftRight,
} as const;

export function emitValue(emitter: Emitter, term: Term, target: Register | undefined, keepMark: boolean): Register {
  const { operands } = term;
  switch (term.kind) {
    case 'constant':
      return moved(emitter, emitter.constant(term.value), target);
    case 'parameter':
      return moved(emitter, term.position - 1, target);
    case 'column':
      return (emitter.bindings.get(term.source) as Binding).read(term.index, target, keepMark);
    case 'unary':
      if (term.operator === '+' || term.operator === 'plain')
        return emitValue(emitter, operands[0], target, keepMark && term.keepsMark === true);
      return emitter.compute(Op.Unary, emitter.shared(UNARY[term.operator]), emitter.values(operands), target);
    case 'arithmetic':
      return emitArithmetic(emitter, term.operator, valuesOfPair(emitter, term), target);
    case 'and':
    case 'or':
      return emitLogic(emitter, term, target ?? emitter.register());
    case 'compare':
      return emitter.compute(
        Op.Compare,
        comparisonSlot(emitter, term.operator, term.rule, false),
        valuesOfPair(emitter, term),
        target,
      );
    case 'truth': {
      const test = term.expected ? isTrue : isFalse;
      return emitter.compute(
        Op.Unary,
        emitter.shared((value: SqlValue) => (test(value) ? 1 : 0)),
        emitter.values(operands),
        target,
      );
    }
    case 'cast':
      return emitCast(emitter, term, target, keepMark && mayBeMarked(term));
    case 'case':
      return emitCase(emitter, operands, target ?? emitter.register(), keepMark);
    case 'coalesce':
      return emitCoalesce(emitter, operands, target ?? emitter.register(), keepMark);
    case 'call':
      return emitCall(emitter, term, target, keepMark);
    case 'let':
      bindRegisters(emitter, term.source, emitRowValue(emitter, operands[0]));
      return emitValue(emitter, operands[1], target, keepMark);
    case 'in list':
    case 'in query':
      return emitIn(emitter, term, target ?? emitter.register());
    case 'subquery':
      return moved(emitter, emitSubqueryRow(emitter, term.query, keepMark)[0], target);
    case 'exists':
      return moved(emitter, emitExists(emitter, term.query), target);
    case 'raise':
      emitRaise(emitter, term);
      return moved(emitter, emitter.constant(null), target);
  }
}

/**
 * The operands of an operator. Where a NULL in one settles it, a subquery in the other is not run, as in SQLite.
 * Calls `emitValue` directly, to spend little stack on a chain of a thousand operators.
 */
export function valuesOfPair(emitter: Emitter, { operands, operator }: TermOf<'arithmetic' | 'compare'>): Register[] {
  const later = operator === 'is' || operator === 'is not' ? -1 : operands.findLastIndex(holdsQuery);
  if (later < 0)
    return [emitValue(emitter, operands[0], undefined, false), emitValue(emitter, operands[1], undefined, false)];
  const first = emitValue(emitter, operands[1 - later], undefined, false);
  const [second, done] = [emitter.set(emitter.register(), null), new Label()];
  emitter.jump(Op.IfNull, NO_SLOT, done, [first]);
  emitValue(emitter, operands[later], second, false);
  emitter.place(done);
  return later === 0 ? [second, first] : [first, second];
}

function moved(emitter: Emitter, register: Register, target: Register | undefined): Register {
  return target === undefined ? register : emitter.copy(register, target);
}

/** Text that is cast to text is left alone, with its mark. */
function emitCast(emitter: Emitter, term: TermOf<'cast'>, target: Register | undefined, keepMark: boolean): Register {
  const { encoding } = emitter.session;
  const cast = (value: SqlValue): SqlValue => castValue(value, term.target, encoding);
  const castMarked = (value: SqlValue): SqlValue =>
    typeof withoutMark(value) === 'string' ? value : cast(withoutMark(value));
  const input = emitValue(emitter, term.operands[0], undefined, keepMark);
  return emitter.compute(Op.Unary, emitter.shared(keepMark ? castMarked : cast), [input], target);
}

function emitArithmetic(
  emitter: Emitter,
  operator: ArithmeticOperator,
  inputs: Register[],
  target: Register | undefined,
): Register {
  if (operator === '+' || operator === '-' || operator === '*')
    return emitter.compute(CORE_ARITHMETIC[operator], NO_SLOT, inputs, target);
  const { encoding } = emitter.session;
  const apply =
    operator === '||'
      ? (left: SqlValue, right: SqlValue): SqlValue => arithmetic.concatenate(left, right, encoding)
      : OTHER_ARITHMETIC[operator];
  return emitter.compute(Op.Binary, emitter.shared(apply), inputs, target);
}

/** The second operand is not computed once the first has settled it. As in SQLite, a subquery goes second. */
function emitLogic(emitter: Emitter, { kind, operands }: Term, target: Register): Register {
  const swaps = operands[1].kind === 'constant' || (hasQuery(operands[0]) && !hasQuery(operands[1]));
  const [first, second] = swaps ? operands.toReversed() : operands;
  const [open, done] = [new Label(), new Label()];
  const value = emitValue(emitter, first, undefined, false);
  emitter.jump(Op.IfNull, NO_SLOT, open, [value]);
  emitter.jump(kind === 'and' ? Op.IfTrue : Op.UnlessTrue, NO_SLOT, open, [value]);
  emitter.set(target, kind === 'and' ? 0 : 1);
  emitter.goto(done);
  emitter.place(open);
  const inputs = [value, emitValue(emitter, second, undefined, false)];
  emitter.compute(Op.Binary, emitter.shared(kind === 'and' ? and : or), inputs, target);
  emitter.place(done);
  return target;
}

function emitCase(emitter: Emitter, operands: readonly Term[], target: Register, keepMark: boolean): Register {
  const done = new Label();
  for (let index = 0; index + 1 < operands.length; index += 2) {
    const next = new Label();
    emitter.jumpIfFalse(operands[index], next, true);
    emitValue(emitter, operands[index + 1], target, keepMark);
    emitter.goto(done);
    emitter.place(next);
  }
  emitValue(emitter, operands[operands.length - 1], target, keepMark);
  emitter.place(done);
  return target;
}

function emitCoalesce(emitter: Emitter, operands: readonly Term[], target: Register, keepMark: boolean): Register {
  const done = new Label();
  operands.forEach((operand, index) => {
    if (index > 0) emitter.jump(Op.UnlessNull, NO_SLOT, done, [target]);
    emitValue(emitter, operand, target, keepMark);
  });
  emitter.place(done);
  return target;
}

function emitCall(emitter: Emitter, term: TermOf<'call'>, target: Register | undefined, keepMark: boolean): Register {
  if (!emitter.hoisting && isConstant(term)) {
    const result = emitter.register();
    emitter.hoisting = true;
    emitter.once(() => emitCall(emitter, term, result, keepMark));
    emitter.hoisting = false;
    return moved(emitter, result, target);
  }
  const { definition } = term;
  const inputs = term.operands.map((operand, index) =>
    index === 0 && definition.takesStoredJson
      ? documentValue(emitter, operand)
      : emitValue(emitter, operand, undefined, definition.readsJson),
  );
  const site = new CallSite(emitter.session, term.argumentCollation, term.pureContext);
  const result = emitter.compute(Op.Call, emitter.shared({ call: definition.call, site }), inputs, target);
  // A user's function may change the rows that cursors are on.
  if (definition.trust !== undefined) emitter.forgetValues();
  return definition.returnsJson && !keepMark ? unmark(emitter, result, result) : result;
}

function emitRaise(emitter: Emitter, { action, operands }: TermOf<'raise'>): void {
  if (emitter === emitter.program.main) throw sqlError('RAISE() may only be used within a trigger-program');
  if (action === 'ignore') {
    emitter.add(Op.Ignore, NO_SLOT);
    emitter.add(Op.Halt, NO_SLOT);
  } else {
    emitter.add(
      Op.Fail,
      emitter.shared<Op.Failure>({ code: 'SQLITE_CONSTRAINT_TRIGGER', policy: action }),
      emitter.values(operands),
    );
  }
}
