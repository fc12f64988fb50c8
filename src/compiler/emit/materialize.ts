/** Emits the storing of a subquery's rows, and the hash tables of joins. */
import { Label, NO_SLOT, type Register, type Slot, type Subroutine } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { HashJoin } from '../../vdbe/stores/hash-join.js';
import { RowList, RowScan } from '../../vdbe/stores/row-list.js';
import type { Constraint } from '../plan/plan.js';
import type { QuerySource } from '../tree.js';
import type { CarriedColumns } from './bindings.js';
import { valueWithAffinity } from './comparisons.js';
import type { Emitter, Producer, Sink } from './emitter.js';
import type { Guard } from './keeping.js';

/** A shared common table: any of its users may be the first to need it. */
export interface Materialized {
  readonly list: Slot<RowList>;
  readonly fill: Subroutine;
}

export function newList(emitter: Emitter, width: number): Slot<RowList> {
  return emitter.resource(() => new RowList(emitter.session.workspace, width));
}

export function scanList(emitter: Emitter, list: Slot<RowList>, width: number, sink: Sink): void {
  emitter.scan(
    emitter.resource((get) => new RowScan(get(list))),
    width,
    sink,
  );
}

function fillList(emitter: Emitter, list: Slot<RowList>, { query, name }: QuerySource): void {
  emitter.add(Op.Clear, list);
  emitter.program.explain.nest(`MATERIALIZE ${name}`, () =>
    emitter.query(query, (row) => emitter.add(Op.Store, list, row)),
  );
}

export function materialize(emitter: Emitter, source: QuerySource, guard: Guard): Slot<RowList> {
  let shared = emitter.materialized.get(source.query);
  if (shared === undefined) {
    const list = newList(emitter, source.columns.length);
    if (source.sharing?.shared !== true) {
      guard(() => fillList(emitter, list, source));
      return list;
    }
    shared = { list, fill: emitter.subroutine() };
    emitter.materialized.set(source.query, shared);
    emitter.define(shared.fill, () => emitter.once(() => fillList(emitter, list, source)));
  }
  emitter.call(shared.fill);
  return shared.list;
}

export type HashKey = Pick<Constraint, 'subject' | 'operator' | 'values' | 'rule'>;

/** One table of a join, hashed on the subjects of some equalities. Its rows are the keys, then the carried columns. */
export class HashedTable {
  readonly slot: Slot<HashJoin>;
  readonly row: Register[];

  constructor(
    private readonly emitter: Emitter,
    private readonly keys: readonly HashKey[],
    private readonly carried: CarriedColumns,
  ) {
    const width = keys.length + carried.count;
    const collations = keys.map(({ rule }) => rule.collation);
    this.slot = emitter.resource(() => new HashJoin(emitter.session.workspace, collations, width));
    this.row = emitter.registersFor(width);
  }

  fill(produce: Producer): void {
    const { emitter } = this;
    emitter.add(Op.Clear, this.slot);
    produce(() => {
      const keys = this.keys.map(({ subject, rule }) => valueWithAffinity(emitter, subject, rule.affinity));
      emitter.add(Op.Store, this.slot, [...keys, ...this.carried.read(emitter)]);
    });
  }

  bind(): void {
    this.carried.bind(this.emitter, this.row.slice(this.keys.length));
  }

  probe(body: () => void): void {
    const { emitter, slot, row } = this;
    const done = new Label();
    const values = this.keys.map(({ values: [value], rule, operator }) => {
      const register = valueWithAffinity(emitter, value, rule.affinity);
      if (operator === '=') emitter.jump(Op.IfNull, NO_SLOT, done, [register]);
      return register;
    });
    emitter.jumpUnless(Op.Probe, slot, done, values, row);
    const top = emitter.entry();
    this.bind();
    body();
    emitter.jump(Op.Advance, slot, top, [], row);
    emitter.place(done);
  }
}
