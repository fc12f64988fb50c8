/** Plans each SELECT of a statement, once, when it is first needed. */
import { builtinName } from '../../functions/definition.js';
import type { Table } from '../../schema/objects.js';
import {
  ColumnUse,
  isRepeatable,
  isRepeated,
  isVolatile,
  sameOrdering,
  sameTerm,
  someInQuery,
  visitQuery,
} from '../analysis.js';
import type { Compilation } from '../compilation.js';
import type { Core, Query, QuerySource, SortTerm, Source } from '../tree.js';
import { type JoinRequest, planJoin } from './join.js';
import type { Constraint, JoinPlan, LateralAccess, SubqueryPlanner } from './plan.js';
import { isMadeOf, isOwnSubquery, limitArms, rewriteCore, substitute } from './rewrite.js';
import { isSnapshot, sourcesWithin } from './snapshots.js';
import { ROW_COST, searchCost } from './tree-access.js';

/** Enough that a correlated subquery with no index to use builds a hash table. */
const CORRELATED_RUNS = 1000;
const RECURSIVE_ROWS = 1000;
const GROUPS = 100;
/** Every level plans those below it again. */
const DEEPEST_LATERAL = 2;
/** The size of a subquery that lies deeper is guessed, as planning it now would take more stack. */
const DEEPEST_ESTIMATE = 40;

export interface CorePlan {
  readonly join: JoinPlan;
  /** Whether ORDER BY still needs a sort. */
  readonly sorts: boolean;
  /** Whether rows reach that sort in the order of its first key, so that a LIMIT can end the join early. */
  readonly isPresorted: boolean;
  /** Whether the join's first row with a value settles the only aggregate, a min or a max. */
  readonly stopsAtExtreme: boolean;
}

function constantLimit({ limit }: Query): number {
  return limit?.kind === 'constant' && typeof limit.value === 'number' && limit.value >= 0
    ? limit.value
    : Number.POSITIVE_INFINITY;
}

/** Groups come out sorted by their keys, and as in SQLite they take their directions from ORDER BY. */
function alignGroups({ groupBy, orderBy }: Core): SortTerm[] {
  return groupBy.map(({ term, key }, index) => {
    const order = orderBy.at(index);
    if (order !== undefined && sameTerm(order.term, term) && order.key.collation === key.collation) return order;
    const descending = orderBy.length === groupBy.length && orderBy[index].key.descending;
    return { term, key: { collation: key.collation, descending, nullsFirst: !descending } };
  });
}

function extremeOrder({ aggregates }: Core): SortTerm | null {
  const [only] = aggregates;
  if (aggregates.length !== 1 || only.filter !== null || !/^(min|max)$/.test(builtinName(only.definition))) return null;
  const descending = builtinName(only.definition) === 'max';
  return { term: only.arguments[0], key: { collation: only.collation, descending, nullsFirst: !descending } };
}

function wantedOrder(core: Core): JoinRequest['wanted'] {
  const sortCost = (rows: number): number =>
    rows * ROW_COST * searchCost(Math.min(rows, Math.max(16, constantLimit(core))));
  if (core.groupBy.length > 0) {
    // Hashing the groups is cheap, but reads every row however few are wanted.
    return { terms: core.groupBy, cost: core.limit === null ? (rows) => rows : sortCost };
  }
  if (core.isAggregate) {
    const extreme = extremeOrder(core);
    return extreme === null ? undefined : { terms: [extreme], cost: sortCost };
  }
  return core.orderBy.length > 0 && core.windows.length === 0 ? { terms: core.orderBy, cost: sortCost } : undefined;
}

export class Planner implements SubqueryPlanner {
  private isChanging: ((table: Table) => boolean) | null = null;
  private readonly plans = new Map<Core, CorePlan>();
  private lateralDepth = 0;
  private estimateDepth = 0;

  constructor(private readonly compilation: Compilation) {}

  /** `changed` is the table whose rows the core finds for UPDATE or DELETE. */
  plan(core: Core, changed?: Source): CorePlan {
    let plan = this.plans.get(core);
    if (plan === undefined) {
      rewriteCore(core);
      plan = this.planAfresh(core, changed);
      this.plans.set(core, plan);
    }
    return plan;
  }

  private planAfresh(core: Core, changed?: Source): CorePlan {
    if (core.groupBy.length > 0) core.groupBy = alignGroups(core);
    const use = new ColumnUse();
    visitQuery(core, use);
    const repeats =
      core.from.some(({ source }) => source.kind === 'registers') || (use.bySource.size > 1 && isRepeated(core));
    const wanted = wantedOrder(core);
    const request: JoinRequest = {
      compilation: this.compilation,
      items: core.from,
      where: core.where,
      use,
      subqueries: this,
      isSnapshot: (source) => isSnapshot(source, core),
      wanted,
      runs: repeats ? CORRELATED_RUNS : 1,
      changed,
    };
    const join = planJoin(request);
    const isOneRow = core.isAggregate && core.groupBy.length === 0;
    const isInOrder = core.isAggregate
      ? sameOrdering(core.orderBy, core.groupBy.slice(0, core.orderBy.length))
      : join.ordered;
    const sorts = core.orderBy.length > 0 && !isOneRow && (core.windows.length > 0 || !isInOrder);
    if (sorts && core.limit !== null && !core.isAggregate && wanted !== undefined && wanted.terms.length > 1) {
      const presorted = planJoin({ ...request, wanted: { ...wanted, terms: wanted.terms.slice(0, 1) } });
      if (presorted.ordered) return { join: presorted, sorts, isPresorted: true, stopsAtExtreme: false };
    }
    return { join, sorts, isPresorted: false, stopsAtExtreme: isOneRow && wanted !== undefined && join.ordered };
  }

  /** For what is planned within `emit`: the code that changes row after row, and with them these tables. */
  whileChanging<Result>(isChanging: (table: Table) => boolean, emit: () => Result): Result {
    this.isChanging = isChanging;
    const result = emit();
    this.isChanging = null;
    return result;
  }

  readsChanges(source: Source): boolean {
    const { isChanging } = this;
    return (
      isChanging !== null && sourcesWithin(source).some((each) => each.kind === 'table' && isChanging(each.relation))
    );
  }

  lateral(source: QuerySource, equalities: readonly Constraint[]): LateralAccess | null {
    const usable = equalities.filter(({ predicate }) => isRepeatable(predicate.term));
    if (usable.length === 0 || !isOwnSubquery(source) || this.lateralDepth === DEEPEST_LATERAL) return null;
    let cost = 0;
    const narrow = (query: Query): Query | null => {
      if (query.limit !== null) return null;
      if (query.kind === 'compound') {
        const arms = query.keys.length === 0 ? query.arms.map(narrow) : [null];
        return arms.every((arm) => arm !== null) ? { ...query, arms } : null;
      }
      if (query.kind !== 'core' || query.windows.length > 0 || query.distinct !== null) return null;
      // The copy shares its nodes with the original, so it is made after that is rewritten, and is not rewritten itself.
      this.plan(query);
      const added = usable.flatMap(({ subject, predicate }) => {
        const value = substitute(subject, source, query.results);
        const isKey = !query.isAggregate || (query.groupBy.length > 0 && isMadeOf(value, query.groupBy));
        return isKey && isRepeatable(value) ? [substitute(predicate.term, source, query.results)] : [];
      });
      if (added.length === 0) return null;
      const copy = { ...query, where: [...query.where, ...added] };
      const plan = this.planAfresh(copy);
      this.plans.set(copy, plan);
      // A group may be far larger than is guessed, so it is read again only for the very few rows that this allows.
      cost += plan.join.cost + (query.isAggregate ? 2 * this.rowsOf(query) : 0);
      return copy;
    };
    this.lateralDepth++;
    const query = someInQuery(source.query, isVolatile) ? null : narrow(source.query);
    this.lateralDepth--;
    return query && { kind: 'lateral', query, setup: 0, cost, rows: this.rowsOf(query), used: [] };
  }

  rowsOf(query: Query): number {
    return Math.min(constantLimit(query), this.unlimitedRows(query));
  }

  private unlimitedRows(query: Query): number {
    switch (query.kind) {
      case 'core': {
        if (this.estimateDepth === DEEPEST_ESTIMATE) return GROUPS;
        this.estimateDepth++;
        const { rows } = this.plan(query).join;
        this.estimateDepth--;
        return !query.isAggregate ? rows : query.groupBy.length === 0 ? 1 : Math.min(rows, Math.max(GROUPS, rows / 10));
      }
      case 'values':
        return query.rows.length;
      case 'compound':
        limitArms(query);
        return query.arms.reduce((sum, arm) => sum + this.rowsOf(arm), 0);
      case 'recursive':
        return RECURSIVE_ROWS;
    }
  }
}
