/** Lists the ways to read one table of a join, given the tables whose rows are already at hand. */
import { ROWID } from '../../schema/objects.js';
import type { ConstraintOperator } from '../../schema/virtual-table.js';
import {
  hasQuery,
  holdsQuery,
  isRepeatable,
  sameTerm,
  someInQuery,
  someTerm,
  split,
  withoutPlain,
} from '../analysis.js';
import type { Compilation } from '../compilation.js';
import type { JoinItem, SortTerm, Source, TableSource, Term, VirtualSource } from '../tree.js';
import { Constraints, type Masks } from './constraints.js';
import type {
  Access,
  Constraint,
  Estimate,
  Mask,
  Predicate,
  SubqueryPlanner,
  TreeAccess,
  VirtualAccess,
} from './plan.js';
import {
  isKnownLarge,
  ROW_COST,
  rowidAccess,
  searchCost,
  type Tree,
  tableRows,
  treeAccesses,
  usableTrees,
  valueCount,
} from './tree-access.js';

/** What the planners of one join's tables share. */
export interface JoinContext {
  readonly compilation: Compilation;
  readonly masks: Masks;
  readonly predicates: readonly Predicate[];
  readonly constraints: readonly Constraint[];
  readonly wanted: readonly SortTerm[];
  readonly mayHash: boolean;
  /** Whether the outermost loop may run a subquery directly. */
  readonly mayStream: boolean;
  /** The columns that are read of a source; null for a row that is to be changed. */
  columnsOf(source: Source): readonly number[] | null;
  readonly subqueries: SubqueryPlanner;
  isSnapshot(source: Source): boolean;
}

/** An access, with the rows that are expected to pass the conditions which it leaves to be checked. */
export interface Candidate {
  readonly access: Access;
  readonly rows: number;
}

const HASH_MATCHES = 20;

function cheapest<Choice extends Access>(accesses: readonly Choice[]): Choice | undefined {
  return accesses.reduce<Choice | undefined>(
    (best, access) => (best && best.cost <= access.cost ? best : access),
    undefined,
  );
}

/** An equality with a value that changes from one run of the loop to the next. */
function isJoinKey({ operator, needs, predicate, exact }: Constraint): boolean {
  return (operator === '=' || operator === 'is') && exact && (needs !== 0n || predicate.correlated);
}

/** A guess at the share of rows that meet a condition. That of an equality is dealt with apart. */
function passingShare(term: Term): number {
  if (term.kind === 'call' || term.kind === 'in list') return 0.25;
  return term.kind === 'compare' && /^[<>]/.test(term.operator) ? 0.5 : 0.93;
}

function isOrOfQuery(term: Term): boolean {
  return term.kind === 'or' && holdsQuery(term);
}

function unionEstimate(branches: readonly Estimate[]): Omit<Estimate, 'used'> {
  const sum = (part: 'cost' | 'rows'): number => branches.reduce((total, branch) => total + branch[part], 0);
  return { setup: 0, cost: sum('cost') * 1.07, rows: sum('rows') };
}

export class TablePlanner {
  readonly bit: Mask;
  /** The tables that must be in outer loops. */
  readonly after: Mask;
  readonly constraints: readonly Constraint[];
  private readonly predicates: readonly Predicate[];
  /** The tables whose presence makes a difference to this one's accesses. */
  private readonly related: Mask;
  private usable: readonly Tree[] | null = null;
  private readonly known = new Map<Mask, readonly Candidate[]>();

  constructor(
    readonly item: JoinItem,
    private readonly context: JoinContext,
  ) {
    const { source } = item;
    const bit = context.masks.ofSource(source);
    // WHERE cannot narrow the search of a LEFT JOIN, and its ON cannot narrow any other.
    const owner = item.join === 'left' ? item : null;
    this.bit = bit;
    this.after = item.join === 'inner' ? 0n : bit - 1n;
    this.predicates = context.predicates.filter(
      (predicate) => predicate.owner === owner && (predicate.mask & bit) !== 0n,
    );
    this.constraints = context.constraints.filter(({ table, predicate }) => table === bit && predicate.owner === owner);
    this.related = this.predicates.reduce((mask, predicate) => mask | predicate.mask, 0n);
  }

  get trees(): readonly Tree[] {
    const { context } = this;
    const source = this.item.source as TableSource;
    this.usable ??= usableTrees(context.compilation, source, context.columnsOf(source), this.predicates);
    return this.usable;
  }

  candidates(ready: Mask): readonly Candidate[] {
    const key = ready === 0n ? -1n : ready & this.related;
    let candidates = this.known.get(key);
    if (candidates === undefined) {
      candidates = this.accesses(ready).map((access) => ({ access, rows: this.filteredRows(access, ready) }));
      this.known.set(key, candidates);
    }
    return candidates;
  }

  private filteredRows(access: Access, ready: Mask): number {
    let { rows } = access;
    let share = 1;
    const { source } = this.item;
    const isLarge = source.kind === 'table' && isKnownLarge(source.relation);
    for (const predicate of this.predicates) {
      if ((predicate.mask & ~(ready | this.bit)) !== 0n || access.used.some((used) => used.predicate === predicate))
        continue;
      const { term } = predicate;
      rows *= isLarge ? passingShare(term) : 0.93;
      if (term.kind !== 'compare' || (term.operator !== '=' && term.operator !== 'is')) continue;
      const value = term.operands[1];
      const isFlag = value.kind === 'constant' && (value.value === 0 || value.value === 1 || value.value === -1);
      share = Math.min(share, isFlag ? 0.5 : 0.25);
    }
    return Math.min(rows, access.rows * share);
  }

  private accesses(ready: Mask): Access[] {
    const { source } = this.item;
    const usable = this.constraints.filter(({ needs }) => (needs & ~ready) === 0n);
    switch (source.kind) {
      case 'registers':
        return [{ kind: 'row', setup: 0, cost: 1, rows: 1, used: [] }];
      case 'table': {
        const direct = rowidAccess(source, usable);
        if (direct !== null) return [direct];
        const rows = tableRows(source.relation);
        const hashed =
          source.indexedBy === null && this.context.columnsOf(source) !== null ? this.hashAccess(usable, rows, 7) : [];
        const ors = this.predicates.some(({ term }) => term.kind === 'or')
          ? this.orAccesses(source, ready, usable)
          : [];
        return hashed.length + ors.length === 0
          ? this.searches(source, usable)
          : [...this.searches(source, usable), ...ors, ...hashed];
      }
      case 'query': {
        const rows = Math.max(1, this.context.subqueries.rowsOf(source.query));
        const mayRunAgain = this.context.mayStream && !this.mustBeKept();
        const streams = ready === 0n && mayRunAgain && source.sharing?.shared !== true;
        const scan: Access = {
          kind: streams ? 'stream' : 'list',
          setup: streams ? 0 : rows * ROW_COST,
          cost: rows * ROW_COST,
          rows,
          used: [],
        };
        const lateral = mayRunAgain ? this.context.subqueries.lateral(source, usable.filter(isJoinKey)) : null;
        return [scan, ...this.hashAccess(usable, rows, 0.5), ...(lateral === null ? [] : [lateral])];
      }
      case 'virtual': {
        const direct: Access[] = [
          ...this.virtualAccess(source, usable),
          ...this.virtualOrAccesses(source, ready, usable),
        ];
        if (usable.some(({ operator }) => operator === 'in')) {
          direct.push(
            ...this.virtualAccess(
              source,
              usable.filter(({ operator }) => operator !== 'in'),
            ),
          );
        }
        // Its functions need its cursor to be on the row.
        if (source.table.overload !== undefined) return direct;
        const isLocal = ({ needs, predicate }: Constraint): boolean => needs === 0n && !predicate.correlated;
        const canHash = usable.every((constraint) => isLocal(constraint) || !this.isArgument(source, constraint));
        const whole = canHash && !usable.every(isLocal) ? this.virtualAccess(source, usable.filter(isLocal)) : [];
        return [...direct, ...whole.flatMap(({ rows }) => this.hashAccess(usable, rows, 0.5))];
      }
    }
  }

  /** SQLite indexes a subquery that is searched by an equality, once, so a write does not see itself through it. */
  private mustBeKept(): boolean {
    const { context, constraints } = this;
    const { source } = this.item;
    const isSearched = constraints.some(
      ({ operator, subject }) => subject.kind === 'column' && /^(=|is)$/.test(operator),
    );
    return isSearched && context.mayHash && context.subqueries.readsChanges(source) && context.isSnapshot(source);
  }

  private isArgument(source: VirtualSource, { subject }: Constraint): boolean {
    return subject.kind === 'column' && subject.index !== ROWID && source.columns[subject.index].hidden;
  }

  private searches(source: TableSource, usable: readonly Constraint[]): TreeAccess[] {
    const { relation: table, indexedBy } = source;
    const accesses: TreeAccess[] = [];
    for (const tree of this.trees) {
      const isWorthScanning =
        tree.covering || this.context.wanted.length > 0 || indexedBy === tree.index || tree.index?.where !== null;
      if (!isWorthScanning && !usable.some(({ subject }) => sameTerm(subject, tree.keys[0]))) continue;
      for (const access of treeAccesses(table, tree, usable))
        if (isWorthScanning || access.used.length > 0) accesses.push(access);
    }
    return accesses;
  }

  private hashAccess(usable: readonly Constraint[], rows: number, buildFactor: number): Access[] {
    if (!this.context.mayHash) return [];
    const used = usable.filter(isJoinKey);
    if (used.length === 0) return [];
    const filters = this.predicates.filter(
      ({ mask, correlated, term }) => mask === this.bit && !correlated && isRepeatable(term),
    );
    const matches = Math.min(HASH_MATCHES, Math.sqrt(rows));
    const setup = rows * (ROW_COST + buildFactor * searchCost(rows));
    return [{ kind: 'hash', setup, cost: searchCost(rows) + matches, rows: matches, used, filters }];
  }

  /** Each OR for all of whose sides `plan` finds a search, with those searches. */
  private splitOrs<Branch>(
    ready: Mask,
    usable: readonly Constraint[],
    plan: (own: readonly Constraint[], parts: readonly Predicate[]) => Branch | undefined,
  ): { predicate: Predicate; branches: Branch[] }[] {
    const { masks, compilation } = this.context;
    return this.predicates.flatMap((predicate) => {
      if (predicate.term.kind !== 'or' || usable.some((constraint) => constraint.predicate === predicate)) return [];
      // A subquery is emitted in its branch and again in the check, which must not double at each level.
      if (someTerm(predicate.term, (term) => hasQuery(term) && someInQuery(term.query, isOrOfQuery))) return [];
      const branches: Branch[] = [];
      for (const side of split('or', predicate.term)) {
        const parts = split('and', side).map((term) => masks.predicate(term, null));
        const own = new Constraints(parts, masks, compilation.session).all.filter(
          ({ table, needs }) => table === this.bit && (needs & ~ready) === 0n,
        );
        const branch = own.length === 0 ? undefined : plan(own, parts);
        if (branch === undefined) return [];
        branches.push(branch);
      }
      return [{ predicate, branches }];
    });
  }

  private orAccesses({ relation }: TableSource, ready: Mask, usable: readonly Constraint[]): Access[] {
    const plan = (own: readonly Constraint[]): TreeAccess | undefined => {
      const searches = this.trees.flatMap((tree) => {
        const covering = tree.index === null || tree.index === relation.clusteredIndex;
        return treeAccesses(relation, { ...tree, covering }, [...own, ...usable]);
      });
      return cheapest(searches.filter(({ used }) => used.some((constraint) => own.includes(constraint))));
    };
    return this.splitOrs(ready, usable, plan).map(({ branches }) => ({
      ...unionEstimate(branches),
      kind: 'or',
      used: [],
      branches,
    }));
  }

  private virtualOrAccesses(source: VirtualSource, ready: Mask, usable: readonly Constraint[]): Access[] {
    const ors = this.splitOrs(ready, usable, (own, parts) => {
      const [access] = this.virtualAccess(source, [...own, ...usable], own);
      if (!access?.given.some((constraint) => own.includes(constraint))) return undefined;
      const open = parts.filter((part) => !access.used.some(({ exact, predicate }) => exact && predicate === part));
      return { ...access, filters: open.map(({ term }) => term) };
    });
    return ors
      .filter(({ predicate }) => (predicate.mask & ~(ready | this.bit)) === 0n)
      .map(({ predicate, branches }) => ({
        ...unionEstimate(branches),
        kind: 'virtual or',
        used: usable.filter((constraint) => branches.every(({ used }) => used.includes(constraint))),
        predicate,
        branches,
      }));
  }

  private virtualAccess(
    source: VirtualSource,
    usable: readonly Constraint[],
    extra: readonly Constraint[] = [],
  ): VirtualAccess[] {
    const offered = [...extra, ...this.constraints].filter(
      ({ subject, operator, exact }) =>
        subject.kind === 'column' && (operator !== 'in' || exact) && operator !== 'prefix',
    );
    const orderBy = this.context.wanted.flatMap(({ term: wanted, key }) => {
      const term = withoutPlain(wanted);
      const isPlain =
        term.kind === 'column' &&
        term.source === source &&
        key.collation.name === 'BINARY' &&
        key.nullsFirst !== key.descending;
      return isPlain ? [{ column: term.index, descending: key.descending }] : [];
    });
    const isOrderOffered = orderBy.length > 0 && orderBy.length === this.context.wanted.length;
    const plan = source.table.plan({
      constraints: offered.map((constraint) => ({
        column: constraint.subject.kind === 'column' ? constraint.subject.index : ROWID,
        operator: constraint.operator === 'in' ? '=' : (constraint.operator as ConstraintOperator),
        usable: usable.includes(constraint),
      })),
      orderBy: isOrderOffered ? orderBy : [],
    });
    if (plan === null) return [];
    const used = plan.uses.filter(({ omit }) => omit).map(({ constraint }) => offered[constraint]);
    const given = plan.uses.map(({ constraint }) => offered[constraint]);
    const scans = given.reduce((product, constraint) => product * valueCount(constraint), 1);
    const chosen = {
      ...plan,
      ordered: plan.ordered && isOrderOffered && given.every(({ operator }) => operator !== 'in'),
    };
    return [
      {
        kind: 'virtual',
        setup: 0,
        cost: plan.cost * scans,
        rows: Math.max(1, plan.rows) * scans,
        used,
        plan: chosen,
        given,
      },
    ];
  }
}
