/** Emits scalar subqueries, EXISTS and IN. One that reads no outer row is run once. */
import { Label, NO_SLOT, type Register, type Slot } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { or } from '../../vdbe/logic.js';
import { InSet } from '../../vdbe/stores/in-set.js';
import { Memo } from '../../vdbe/stores/memo.js';
import { isConstant, soleOuterColumn } from '../analysis.js';
import { sourcesIn } from '../plan/snapshots.js';
import { constantTerm } from '../terms.js';
import type { Query, Rule, Term, TermOf } from '../tree.js';
import { comparisonSlot, jumpIfCompares, valueWithAffinity, withAffinity } from './comparisons.js';
import type { Emitter } from './emitter.js';
import { newStamp, readsOuterRow } from './keeping.js';

type InTerm = TermOf<'in list' | 'in query'>;

/** A list up to this long is compared value by value, which is quicker than hashing. */
const LONGEST_COMPARED_LIST = 4;

function readsReturnedTable({ returningFrom }: Emitter, query: Query): boolean {
  return returningFrom !== null && sourcesIn(query).some(({ relation }) => relation === returningFrom);
}

/** Emits `body`, which runs the query, so that it runs only as often as its answer can differ. */
export function runSubquery(emitter: Emitter, query: Query, kind: 'SCALAR' | 'LIST', body: () => void): void {
  const varies = readsOuterRow(emitter, query) || readsReturnedTable(emitter, query);
  emitter.program.explain.nest(`${varies ? 'CORRELATED ' : ''}${kind} SUBQUERY`, () => {
    if (varies) body();
    else emitter.once(body);
  });
}

/** As `runSubquery`, where `body` leaves its answer in `results`. A query keeps the answers for values that recur. */
function runScalar(emitter: Emitter, query: Query, results: readonly Register[], body: () => void): void {
  runSubquery(emitter, query, 'SCALAR', () => {
    const outer = emitter.program.isQuery && results.length === 1 ? soleOuterColumn(query) : null;
    // A column that is computed may fail, in a row for which the subquery would not have read it.
    if (outer === null || isComputed(outer)) return body();
    const stamp = newStamp(emitter, sourcesIn(query));
    const [memo, key, known] = [
      emitter.resource((get) => new Memo(emitter.session.workspace, get(stamp))),
      emitter.markedValue(outer),
      new Label(),
    ];
    emitter.jump(Op.Recall, memo, known, [key], results);
    body();
    emitter.add(Op.Remember, memo, [key, results[0]]);
    emitter.place(known);
  });
}

function isComputed({ source, index }: TermOf<'column'>): boolean {
  return source.kind === 'virtual' || (source.kind === 'table' && source.relation.columns[index]?.field < 0);
}

/** The values of the first row, or NULLs. */
export function emitSubqueryRow(emitter: Emitter, query: Query, keepMarks: boolean): Register[] {
  const results = emitter.registersFor(query.names.length);
  // This lets a sort keep one row only.
  query.limit ??= constantTerm(1);
  runScalar(emitter, query, results, () => {
    const done = new Label();
    for (const result of results) emitter.set(result, null);
    const takeFirst = (row: readonly Register[]): void => {
      emitter.copyAll(row, results);
      emitter.goto(done);
    };
    emitter.query(query, takeFirst, keepMarks);
    emitter.place(done);
  });
  return results;
}

/** The values of a subquery with any number of columns, or the one value of any other term. */
export function emitRowValue(emitter: Emitter, term: Term): Register[] {
  return term.kind === 'subquery' ? emitSubqueryRow(emitter, term.query, false) : [emitter.value(term)];
}

export function emitExists(emitter: Emitter, query: Query): Register {
  const result = emitter.register();
  if (query.kind === 'core') Object.assign(query, { results: [], distinct: null, orderBy: [] });
  runScalar(emitter, query, [result], () => {
    const done = new Label();
    emitter.set(result, 1);
    emitter.query(query, () => emitter.goto(done));
    emitter.set(result, 0);
    emitter.place(done);
  });
  return result;
}

function usesSet(term: InTerm): boolean {
  return (
    term.kind === 'in query' ||
    (term.operands.length - 1 > LONGEST_COMPARED_LIST && term.operands.slice(1).every(isConstant))
  );
}

function rulesOf(term: InTerm): readonly Rule[] {
  return term.kind === 'in query' ? term.rules : [term.rule];
}

/** Fills the set, and returns it with the values to look for. */
function prepareSet(emitter: Emitter, term: InTerm): [Slot<InSet>, Register[]] {
  const rules = rulesOf(term);
  const collations = rules.map(({ collation }) => collation);
  const set = emitter.resource(() => new InSet(emitter.session.workspace, collations));
  if (term.kind === 'in query') {
    runSubquery(emitter, term.query, 'LIST', () => {
      emitter.add(Op.Clear, set);
      emitter.query(term.query, (row) => {
        emitter.add(
          Op.Store,
          set,
          row.map((value, index) => withAffinity(emitter, value, rules[index].affinity)),
        );
      });
    });
  } else {
    emitter.once(() => {
      for (const item of term.operands.slice(1))
        emitter.add(Op.Store, set, [valueWithAffinity(emitter, item, term.rule.affinity)]);
    });
  }
  return [set, rules.map(({ affinity }, index) => valueWithAffinity(emitter, term.operands[index], affinity))];
}

export function emitIn(emitter: Emitter, term: InTerm, target: Register): Register {
  if (usesSet(term)) return emitter.compute(Op.In, ...prepareSet(emitter, term), target);
  const value = emitter.value(term.operands[0]);
  const comparison = comparisonSlot(emitter, '=', rulesOf(term)[0], false);
  const either = emitter.shared(or);
  const done = new Label();
  emitter.set(target, 0);
  for (const item of term.operands.slice(1)) {
    const isEqual = emitter.compute(Op.Compare, comparison, [value, emitter.value(item)]);
    emitter.compute(Op.Binary, either, [target, isEqual], target);
    emitter.jump(Op.IfTrue, NO_SLOT, done, [target]);
  }
  emitter.place(done);
  return target;
}

/** Jumps if IN is true or, with `sense` false, unless it is. */
export function emitInJump(emitter: Emitter, term: InTerm, sense: boolean, label: Label): void {
  if (usesSet(term)) {
    const [set, values] = prepareSet(emitter, term);
    if (sense) emitter.jump(Op.Contains, set, label, values);
    else emitter.jumpUnless(Op.Contains, set, label, values);
    return;
  }
  const value = emitter.value(term.operands[0]);
  const found = sense ? label : new Label();
  for (const item of term.operands.slice(1))
    jumpIfCompares(emitter, value, '=', emitter.value(item), found, rulesOf(term)[0]);
  if (sense) return;
  emitter.goto(label);
  emitter.place(found);
}
