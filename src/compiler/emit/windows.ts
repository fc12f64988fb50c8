/** Emits window functions: a pass through a store for each distinct PARTITION BY and ORDER BY. */
import { CallSite } from '../../functions/definition.js';
import type { Register } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { WindowStore } from '../../vdbe/window/store.js';
import type { WindowCall } from '../../vdbe/window-specification.js';
import { ColumnUse, sameOrdering, termsOf, visitTerms, windowTerms } from '../analysis.js';
import { makeTerm } from '../terms.js';
import type { BoundWindowCall, Core, Term } from '../tree.js';
import { bindRegisters, CarriedColumns } from './bindings.js';
import type { Emitter, Producer } from './emitter.js';

/** The numbers of the calls that share a sort. As in SQLite, the first to be written is sorted for last. */
function groupCalls(windows: readonly BoundWindowCall[]): number[][] {
  const passes: number[][] = [];
  windows.forEach(({ partitionBy, orderBy }, index) => {
    const pass = passes.find(
      ([first]) =>
        sameOrdering(windows[first].partitionBy, partitionBy) && sameOrdering(windows[first].orderBy, orderBy),
    );
    if (pass === undefined) passes.unshift([index]);
    else pass.push(index);
  });
  return passes;
}

function emitPass(
  emitter: Emitter,
  core: Core,
  passes: readonly number[][],
  position: number,
  produce: Producer,
  body: () => void,
): void {
  const { partitionBy, orderBy } = core.windows[passes[position][0]];
  const fields = termsOf([...partitionBy, ...orderBy]).map((term) => ({ term, marked: false }));
  const addField = (term: Term | null, marked = false): number =>
    term === null ? -1 : fields.push({ term, marked }) - 1;
  const calls = passes[position].map((number): WindowCall => {
    const { definition, filter, unit, from, to, exclude, ...call } = core.windows[number];
    return {
      definition,
      site: new CallSite(emitter.session, call.collation, null),
      argumentFields: call.arguments.map((argument) => addField(argument, definition.readsJson)),
      filterField: addField(filter === null ? null : makeTerm({ kind: 'truth', expected: true }, [filter])),
      unit,
      from,
      to,
      fromField: addField(call.fromOffset),
      toField: addField(call.toOffset),
      exclude,
    };
  });
  const use = new ColumnUse();
  const laterCalls = passes
    .slice(position + 1)
    .flatMap((pass) => pass.flatMap((number) => windowTerms(core.windows[number])));
  visitTerms([...core.results, ...termsOf(core.orderBy), ...laterCalls], use);
  const earlier = passes.slice(0, position).flat();
  use.bySource.set(core.windowRow, earlier);
  const carried = new CarriedColumns(
    [...core.from.map(({ source }) => source), core.aggregateRow, core.windowRow],
    use,
  );
  const width = fields.length + carried.count;
  const specification = {
    partitionKeys: partitionBy.map(({ key }) => key),
    orderKeys: orderBy.map(({ key }) => key),
    calls,
  };
  const store = emitter.resource(() => new WindowStore(emitter.session.workspace, specification, width));
  emitter.add(Op.Clear, store);
  produce(() => {
    const values = fields.map(({ term, marked }) => (marked ? emitter.markedValue(term) : emitter.value(term)));
    emitter.add(Op.Store, store, [...values, ...carried.read(emitter, true)]);
  });
  if (partitionBy.length + orderBy.length > 0) emitter.program.explain.note('USE SORTER FOR WINDOW');
  emitter.scan(store, width + calls.length, (row) => {
    carried.bind(emitter, row.slice(fields.length, width));
    // The earlier passes' results are the last of the carried columns, and this one's follow them.
    const results: Register[] = [];
    [...earlier, ...passes[position]].forEach((number, index) => {
      results[number] = row[width - earlier.length + index];
    });
    bindRegisters(emitter, core.windowRow, results);
    body();
  });
}

/** A producer of the same rows, with their window functions' results bound. */
export function withWindows(emitter: Emitter, core: Core, produce: Producer): Producer {
  const passes = groupCalls(core.windows);
  return passes.reduce<Producer>(
    (inner, _pass, position) => (body) => emitPass(emitter, core, passes, position, inner, body),
    produce,
  );
}
