/** Chooses the order of a join's loops and the access of each, by a beam search on estimated cost. */
import { sqlError } from '../../value/errors.js';
import { type ColumnUse, holdsQuery, isVolatile, someTerm } from '../analysis.js';
import type { Compilation } from '../compilation.js';
import { isRightJoin } from '../resolve/from.js';
import type { JoinItem, SortTerm, Source, Term } from '../tree.js';
import { Constraints, Masks } from './constraints.js';
import { advanceOrder, type OrderProgress, unsettled } from './ordering.js';
import type { Access, JoinPlan, Loop, Mask, Predicate, RightJoin, SubqueryPlanner } from './plan.js';
import { type JoinContext, TablePlanner } from './table-planner.js';

/** How many partial orders are kept at each depth. */
const BEAM_WIDTH = 12;

export interface JoinRequest {
  readonly compilation: Compilation;
  readonly items: readonly JoinItem[];
  readonly where: readonly Term[];
  readonly use: ColumnUse;
  readonly subqueries: SubqueryPlanner;
  isSnapshot(source: Source): boolean;
  /** The order in which rows would best come, and what it costs when they do not. */
  readonly wanted?: { readonly terms: readonly SortTerm[]; cost(rows: number): number };
  /** How often the join is expected to run in one statement. */
  readonly runs?: number;
  /** The table whose rows are to be changed, and whose own cursor must therefore be on them. */
  readonly changed?: Source;
  /** `build` fills a hash table, and `left part` is to the left of a RIGHT JOIN. */
  readonly role?: 'build' | 'left part';
}

/** The loops chosen so far, innermost first. */
interface Path {
  readonly outer: Path | null;
  readonly table: TablePlanner | null;
  readonly access: Access | null;
  readonly progress: OrderProgress | null;
  readonly mask: Mask;
  readonly cost: number;
  readonly rows: number;
  /** The wanted terms that are not yet in order. */
  readonly remaining: readonly SortTerm[];
}

/** Rows count too, since every one of them is paid for by what comes next. */
function weight({ cost, rows }: Pick<Path, 'cost' | 'rows'>): number {
  return cost + rows;
}

function admit(beam: Path[], path: Path): void {
  const isSorted = path.remaining.length === 0;
  const rival = beam.findIndex(({ mask, remaining }) => mask === path.mask && (remaining.length === 0) === isSorted);
  // Of two that are all but equal the first stays, which keeps to the order in which they were written.
  if (rival >= 0 && weight(beam[rival]) <= weight(path) * 1.001) return;
  if (rival >= 0) beam.splice(rival, 1);
  let place = beam.length;
  while (place > 0 && weight(beam[place - 1]) > weight(path)) place--;
  beam.splice(place, 0, path);
  if (beam.length > BEAM_WIDTH) beam.pop();
}

/** The cheapest path that has `start`'s remaining terms in order, if any has. */
function search(start: Path, tables: readonly TablePlanner[], masks: Masks): Path | undefined {
  let paths = [start];
  for (let depth = 0; depth < tables.length; depth++) {
    const beam: Path[] = [];
    for (const outer of paths) {
      const ready = outer.mask;
      for (const table of tables) {
        if ((ready & table.bit) !== 0n || (table.after & ~ready) !== 0n) continue;
        for (const candidate of table.candidates(ready)) {
          const { access } = candidate;
          const cost = outer.cost + access.setup + outer.rows * access.cost;
          const rows = outer.rows * (table.item.join === 'left' ? Math.max(1, candidate.rows) : candidate.rows);
          if (beam.length === BEAM_WIDTH && cost + rows >= weight(beam[BEAM_WIDTH - 1])) continue;
          const progress =
            outer.remaining.length === 0 ? null : advanceOrder(outer.remaining, table, access, ready, masks);
          if (progress === null && outer.remaining.length > 0) continue;
          const remaining = progress?.remaining ?? outer.remaining;
          admit(beam, {
            outer,
            table,
            access,
            progress,
            mask: ready | table.bit,
            cost,
            rows,
            remaining,
          });
        }
      }
    }
    paths = beam;
  }
  return paths.find(({ remaining }) => remaining.length === 0);
}

function planPart(request: JoinRequest, role: JoinRequest['role'], items: JoinItem[], where: Term[]): JoinPlan {
  const { compilation, use, subqueries, isSnapshot } = request;
  return planJoin({ compilation, items, where, use, subqueries, isSnapshot, role });
}

function planBuild(request: JoinRequest, { source }: JoinItem, filters: readonly Predicate[]): JoinPlan {
  return planPart(
    request,
    'build',
    [{ source, join: 'inner', on: [] }],
    filters.map(({ term }) => term),
  );
}

function planSearch(request: JoinRequest, item: JoinItem, on: readonly Predicate[]): JoinPlan | null {
  const plan = planBuild(request, item, on);
  const [{ access }] = plan.loops;
  return access.kind === 'or' || access.used.length > 0 ? plan : null;
}

function planRightJoin(request: JoinRequest, position: number, masks: Masks): RightJoin {
  const { compilation, items } = request;
  const item = items[position];
  const leftItems = items.slice(0, position);
  const lastRight = leftItems.findLastIndex(isRightJoin);
  const where = leftItems.slice(lastRight + 1).flatMap(({ join, on }) => (join === 'left' ? [] : on));
  const left = planPart(request, 'left part', leftItems, where);
  const bit = masks.ofSource(item.source);
  const predicates = item.on.map((term) => masks.predicate(term, null));
  const own = new Constraints(predicates, masks, compilation.session).all.filter(
    ({ table, exact }) => table === bit && exact,
  );
  const isArgument = ({ kind, ...subject }: Term): boolean =>
    kind === 'column' && 'index' in subject && item.source.columns[subject.index]?.hidden;
  const fixed = own
    .filter(({ subject, needs }) => needs === 0n && isArgument(subject))
    .map(({ predicate }) => predicate);
  const keys = own.filter(
    ({ operator, predicate }) => (operator === '=' || operator === 'is') && !fixed.includes(predicate),
  );
  const on = predicates.filter(
    (predicate) => !fixed.includes(predicate) && !keys.some((key) => key.predicate === predicate),
  );
  const search = keys.length === 0 && item.source.kind === 'table' ? planSearch(request, item, predicates) : null;
  return {
    left,
    leftItems,
    item,
    build: planBuild(request, item, fixed),
    keys,
    search,
    on: search === null ? on.map(({ term }) => term) : [],
    filters: [],
  };
}

function isEnforced(predicate: Predicate, { access }: Loop): boolean {
  if (access.kind === 'virtual or' && access.predicate === predicate) return true;
  if (access.kind === 'hash' && access.filters.includes(predicate)) return true;
  return access.used.some((constraint) => constraint.exact && constraint.predicate === predicate);
}

/** Gives each condition to the outermost loop at which it can be checked. Those with subqueries go last. */
function distribute(predicates: readonly Predicate[], plan: JoinPlan, start: Mask, masks: Masks): void {
  const isCostly = ({ term }: Predicate): boolean => holdsQuery(term);
  const ordered =
    predicates.length < 2
      ? predicates
      : [...predicates.filter((each) => !isCostly(each)), ...predicates.filter(isCostly)];
  for (const predicate of ordered) {
    const { term, mask, owner } = predicate;
    if (plan.loops.some((loop) => isEnforced(predicate, loop))) continue;
    const hasRows = plan.loops.length > 0 || plan.rightJoin !== null;
    if (owner !== null) plan.loops.find(({ item }) => item === owner)?.on.push(term);
    else if (mask === 0n && !(hasRows && someTerm(term, isVolatile))) plan.before.push(term);
    else if (plan.rightJoin !== null && (mask & ~start) === 0n) plan.rightJoin.filters.push(term);
    else {
      let missing = mask & ~start;
      for (const loop of plan.loops) {
        missing &= ~masks.ofSource(loop.item.source);
        if (missing !== 0n) continue;
        loop.filters.push(term);
        break;
      }
    }
  }
}

export function planJoin(request: JoinRequest): JoinPlan {
  const { compilation, items, use, isSnapshot, wanted, role } = request;
  const { settings } = compilation.session;
  const masks = new Masks(items);
  const lastRight = items.findLastIndex(isRightJoin);
  const rightJoin = lastRight < 0 ? null : planRightJoin(request, lastRight, masks);
  const free = items.slice(lastRight + 1);
  const predicates = request.where.map((term) => masks.predicate(term, null));
  for (const item of free)
    if (item.join === 'left') predicates.push(...item.on.map((term) => masks.predicate(term, item)));
  const context: JoinContext = {
    compilation,
    masks,
    predicates,
    constraints: new Constraints(predicates, masks, compilation.session).all,
    wanted: wanted?.terms ?? [],
    mayHash: settings.automaticIndex && role !== 'build',
    mayStream: role !== 'left part',
    columnsOf: (source) => (source === request.changed ? null : use.of(source)),
    subqueries: request.subqueries,
    isSnapshot,
  };
  const tables = free.map((item) => new TablePlanner(item, context));
  const runs = request.runs ?? 1;
  const mask = (1n << BigInt(lastRight + 1)) - 1n;
  const rows = runs * (rightJoin === null ? 1 : Math.max(rightJoin.left.rows, rightJoin.build.rows));
  const start: Path = { outer: null, table: null, access: null, progress: null, mask, cost: 0, rows, remaining: [] };
  let best = search(start, tables, masks);
  if (best === undefined) throw sqlError('no query solution');
  let ordered = wanted === undefined;
  if (wanted !== undefined && rightJoin === null) {
    const sorted = search({ ...start, remaining: unsettled(wanted.terms, 0n, masks) }, tables, masks);
    ordered = sorted !== undefined && sorted.cost <= best.cost * 1.001 + runs * wanted.cost(best.rows / runs);
    if (ordered) best = sorted as Path;
  }
  const loops: Loop[] = [];
  for (let path: Path = best; path.outer !== null; path = path.outer) {
    const { item } = path.table as TablePlanner;
    const access = path.access as Access;
    const build = access.kind === 'hash' ? planBuild(request, item, access.filters) : null;
    const { progress } = path;
    const reverse = progress?.reverse || (wanted === undefined && settings.reverseUnorderedSelects);
    loops.unshift({ item, access, reverse, movesNulls: progress?.movesNulls ?? false, build, on: [], filters: [] });
  }
  const plan = {
    before: [],
    rightJoin,
    loops,
    use,
    isSnapshot,
    cost: best.cost / runs,
    rows: best.rows / runs,
    ordered,
  };
  distribute(predicates, plan, mask, masks);
  return plan;
}
