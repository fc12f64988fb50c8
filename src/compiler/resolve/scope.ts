/** What names mean at one place in a statement. */
import type { PureContext } from '../../functions/definition.js';
import type { CommonTable, JoinType, Name, Select, TableSource, Window } from '../../parser/syntax.js';
import type { Attachment } from '../../vdbe/attachment.js';
import type { Compilation } from '../compilation.js';
import type { Core, Query, QuerySource, RegisterSource, Source, SourceColumn } from '../tree.js';

export interface ScopeTable {
  readonly source: Source;
  /** The folded name or alias that qualifies its columns. */
  readonly key: string | null;
  readonly aliased: boolean;
  readonly attachment: Attachment | null;
  readonly join: JoinType;
  /** The folded names that it shares with the tables before it, by USING or NATURAL. */
  using: readonly string[];
  /** Of a join in brackets: its tables, whose columns become the subquery's as they are asked for. */
  readonly nested: {
    readonly tables: readonly ScopeTable[];
    readonly core: Core;
    readonly columns: SourceColumn[];
  } | null;
  /** NEW, OLD and excluded: reached only by name, and their columns have no affinity. */
  readonly pseudo: boolean;
}

export function plainTable(
  source: Source,
  key: string | null,
  attachment: Attachment | null,
  aliased: boolean,
): ScopeTable {
  return { source, key, aliased, attachment, join: 'inner', using: [], nested: null, pseudo: false };
}

export function pseudoTable(source: Source, key: string): ScopeTable {
  return { ...plainTable(source, key, null, true), pseudo: true };
}

export interface CommonTableEntry {
  readonly syntax: CommonTable;
  /** The WITH that it belongs to. */
  readonly siblings: CommonTables;
  /** The first use, which later ones share. */
  first: QuerySource | null;
  /** Set while its own body is being resolved. */
  open: { readonly current: RegisterSource | null; readonly selfReferences: readonly TableSource[] } | null;
}

export interface CommonTables {
  readonly entries: Map<string, CommonTableEntry>;
  readonly outer: CommonTables | null;
}

/** What a query takes from around it. */
export interface Surroundings {
  readonly compilation: Compilation;
  readonly outer: Scope | null;
  readonly commonTables: CommonTables | null;
  /** In a view or a trigger outside temp: the only schema that its names can mean. */
  readonly home: Attachment | null;
  readonly inTrigger: boolean;
  /** Given rather than imported, since queries and expressions contain each other. */
  readonly resolveSelect: (select: Select, surroundings: Surroundings) => Query;
}

/** Decides whether aggregate and window functions may stand here. */
export type Clause = 'results' | 'where' | 'group by' | 'having' | 'order by' | 'aggregate' | 'window' | 'other';

export type SchemaUse = 'CHECK constraints' | 'index expressions' | 'partial index WHERE clauses' | 'generated columns';

export const PURE_CONTEXTS: Readonly<Record<SchemaUse, PureContext>> = {
  'CHECK constraints': 'a CHECK constraint',
  'index expressions': 'an index',
  'partial index WHERE clauses': 'an index',
  'generated columns': 'a generated column',
};

export class Scope {
  clause: Clause = 'other';
  /** Whether the core's AS names are in view, which they are once its results are resolved. */
  seesAliases = false;
  /** By folded name, each with what it takes from the one that it builds on. */
  windows: ReadonlyMap<string, Window> | null = null;
  schemaUse: SchemaUse | null = null;

  constructor(
    readonly surroundings: Surroundings,
    readonly tables: ScopeTable[] = [],
    readonly core: Core | null = null,
  ) {}

  get compilation(): Compilation {
    return this.surroundings.compilation;
  }

  /** The surroundings of a subquery that stands here. */
  inner(): Surroundings {
    return { ...this.surroundings, outer: this };
  }

  within<Result>(clause: Clause, resolve: () => Result): Result {
    const before = this.clause;
    this.clause = clause;
    try {
      return resolve();
    } finally {
      this.clause = before;
    }
  }
}

export function isRowidName({ key }: Pick<Name, 'key'>): boolean {
  return key === 'rowid' || key === 'oid' || key === '_rowid_';
}
