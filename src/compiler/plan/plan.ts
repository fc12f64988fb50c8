/** What the planner decides, and the emitter carries out. */
import type { Index } from '../../schema/objects.js';
import type { ConstraintOperator, VirtualPlan } from '../../schema/virtual-table.js';
import type { ColumnUse } from '../analysis.js';
import type { JoinItem, Query, QuerySource, Rule, Source, Term } from '../tree.js';

/** A set of a join's tables, a bit for each. */
export type Mask = bigint;

/** One of the conditions that must all be true. */
export interface Predicate {
  readonly term: Term;
  /** The tables that it reads. */
  readonly mask: Mask;
  /** Whether it also reads a row from outside the join. */
  readonly correlated: boolean;
  /** The LEFT JOIN whose ON it is part of. */
  readonly owner: JoinItem | null;
}

/** A predicate seen as `subject operator value`, where the subject reads one table and the value does not read it. */
export interface Constraint {
  readonly predicate: Predicate;
  readonly subject: Term;
  readonly table: Mask;
  /** For `prefix`, the value is a LIKE or GLOB pattern. Only virtual tables get those named after functions. */
  readonly operator: ConstraintOperator | 'in' | 'prefix';
  /** One value, or those of an IN list. */
  readonly values: readonly Term[];
  /** Of IN: the subquery, and its column that is meant. */
  readonly subquery: { readonly query: Query; readonly column: number } | null;
  /** The tables that the values read. */
  readonly needs: Mask;
  readonly rule: Rule;
  /** Whether a row that meets it meets the whole predicate. */
  readonly exact: boolean;
  /** Of a row's bound: those of its later columns, each of which counts only where all before it are equal. */
  readonly later: readonly Constraint[];
}

/** Costs are in rough steps of a cursor. */
export interface Estimate {
  /** Paid once. */
  readonly setup: number;
  /** Paid each time the loop starts. */
  readonly cost: number;
  readonly rows: number;
  /** The constraints that it enforces. */
  readonly used: readonly Constraint[];
}

/** Walks part of a B-tree: the entries whose first columns equal `equal`, and whose next is within the bounds. */
export interface TreeAccess extends Estimate {
  readonly kind: 'tree';
  /** Null for a rowid table itself. */
  readonly index: Index | null;
  readonly equal: readonly Constraint[];
  readonly lower: Constraint | null;
  readonly upper: Constraint | null;
  /** Whether the table need not be read. */
  readonly covering: boolean;
  readonly oneRow: boolean;
}

/** The union of a search for each side of an OR. */
export interface OrAccess extends Estimate {
  readonly kind: 'or';
  readonly branches: readonly TreeAccess[];
}

/** Looks up `used` in a hash table of the rows that pass `filters`. */
export interface HashAccess extends Estimate {
  readonly kind: 'hash';
  readonly filters: readonly Predicate[];
}

export interface VirtualAccess extends Estimate {
  readonly kind: 'virtual';
  readonly plan: VirtualPlan;
  /** Those whose values it is given. It is scanned once for each value of an IN. */
  readonly given: readonly Constraint[];
}

/** The union of a virtual table's scans for the sides of an OR. MATCH cannot be checked afterwards, so each side is. */
export interface VirtualOrAccess extends Estimate {
  readonly kind: 'virtual or';
  readonly predicate: Predicate;
  readonly branches: readonly (VirtualAccess & { readonly filters: readonly Term[] })[];
}

/** Runs a subquery for each row of the loops around it, in a copy that has their equalities among its conditions. */
export interface LateralAccess extends Estimate {
  readonly kind: 'lateral';
  readonly query: Query;
}

/** What the planner of a join needs to know of the subqueries in it. */
export interface SubqueryPlanner {
  rowsOf(query: Query): number;
  /** Whether it reads a table that the statement changes between two runs of the join. */
  readsChanges(source: Source): boolean;
  /** Null where the equalities cannot go into the subquery. */
  lateral(source: QuerySource, equalities: readonly Constraint[]): LateralAccess | null;
}

/** `stream` runs a subquery as the outermost loop, `list` reads its stored rows, and `row` is a recursive table's. */
export interface PlainAccess extends Estimate {
  readonly kind: 'stream' | 'list' | 'row';
}

export type Access = TreeAccess | OrAccess | HashAccess | VirtualAccess | VirtualOrAccess | LateralAccess | PlainAccess;

export interface Loop {
  readonly item: JoinItem;
  readonly access: Access;
  readonly reverse: boolean;
  /** Whether the NULLs of the column that follows the equal ones come at the other end from where the index has them. */
  readonly movesNulls: boolean;
  /** For a hash access: the scan that fills the table. */
  readonly build: JoinPlan | null;
  /** What is left of a LEFT JOIN's ON. */
  readonly on: Term[];
  readonly filters: Term[];
}

/** A RIGHT or FULL JOIN with all that is to its left. Its right table is hashed, to remember which rows joined. */
export interface RightJoin {
  readonly left: JoinPlan;
  readonly leftItems: readonly JoinItem[];
  readonly item: JoinItem;
  readonly build: JoinPlan;
  readonly keys: readonly Constraint[];
  /** Where ON has no equality but an index serves it: finds the right table's rows that meet all of ON. */
  readonly search: JoinPlan | null;
  readonly on: readonly Term[];
  readonly filters: Term[];
}

export interface JoinPlan {
  /** The conditions that read none of its tables. */
  readonly before: Term[];
  /** Outside all the loops. */
  readonly rightJoin: RightJoin | null;
  /** Outermost first. */
  readonly loops: readonly Loop[];
  readonly use: ColumnUse;
  isSnapshot(source: Source): boolean;
  /** Of one run. */
  readonly cost: number;
  readonly rows: number;
  /** Whether rows come in the order that was asked for. */
  readonly ordered: boolean;
}
