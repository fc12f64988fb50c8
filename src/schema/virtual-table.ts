/**
 * The one interface between the engine and virtual tables, built-in or not.
 *
 * A host's call throws when a page has yet to arrive from asynchronous storage. The engine then calls the same method
 * of a cursor again, so a cursor changes its state only once it has read all that it needs. A write is undone instead.
 */
import type { ConflictPolicy } from '../parser/statements.js';
import type { Encoding } from '../value/text.js';
import type { Integer, SqlValue } from '../value/value.js';

/** How a constraint compares a column with a value. */
export type ConstraintOperator = '=' | '<' | '<=' | '>' | '>=' | 'is' | 'like' | 'glob' | 'regexp' | 'match';

/** What a query wants of a virtual table. */
export interface PlanRequest {
  /** The terms that compare one of its columns with a value. */
  readonly constraints: readonly {
    /** The column's index, or -1 for the rowid. */
    readonly column: number;
    /** The comparison, with the column on its left. */
    readonly operator: ConstraintOperator;
    /** False where the value is not yet known in this join order. */
    readonly usable: boolean;
  }[];
  /** Empty unless every wanted term is a column of this table. */
  readonly orderBy: readonly {
    /** The column's index, or -1 for the rowid. */
    readonly column: number;
    /** Whether the largest comes first. */
    readonly descending: boolean;
  }[];
}

/** How a virtual table would scan. */
export interface VirtualPlan<Choice = unknown> {
  /** The usable constraints whose values `filter` gets, in that order. */
  readonly uses: readonly {
    /** Its index in the request. */
    readonly constraint: number;
    /** Whether the engine may leave the check of it to the table. */
    readonly omit: boolean;
  }[];
  /** Handed back to `filter`. */
  readonly choice: Choice;
  /** Whether rows come in the requested order. */
  readonly ordered: boolean;
  /** About how many rows the scan reads. The cheapest plan wins. */
  readonly cost: number;
  /** About how many it gives. */
  readonly rows: number;
}

export interface VirtualCursor<Choice = unknown> {
  /** Starts a scan, or starts it again. Returns whether there is a first row. */
  filter(choice: Choice, values: readonly SqlValue[]): boolean;
  /** Returns whether there is another row. */
  next(): boolean;
  column(index: number): SqlValue;
  /** Whether that column's current value is JSON, for functions that embed it. */
  isJson?(index: number): boolean;
  rowid(): Integer;
  close?(): void;
}

/** A column of a virtual table. */
export interface VirtualColumn {
  /** Its name. */
  readonly name: string;
  /** Its declared type. */
  readonly type?: string;
  /** Whether it is left out of `*`, and takes an argument of a call. */
  readonly hidden?: boolean;
  /** @internal */
  readonly collation?: string | null;
}

/**
 * Changes rows. `values` has one for each column, hidden ones too. A method that refuses a row must throw before it
 * has changed anything. The engine deals with IGNORE, FAIL and ROLLBACK when the code is SQLITE_CONSTRAINT or one of
 * its kinds; REPLACE is the table's own to carry out.
 */
export interface VirtualWriter {
  /** `rowid` is NULL unless one was given. Returns the new row's, or null to leave `last_insert_rowid()` alone. */
  insert(rowid: Integer | null, values: readonly SqlValue[], policy: ConflictPolicy): Integer | null;
  /** `assigned` are the columns that the statement sets. The others have the values that a cursor gave. */
  update(
    oldRowid: Integer,
    newRowid: SqlValue,
    values: readonly SqlValue[],
    policy: ConflictPolicy,
    assigned: ReadonlySet<number>,
  ): void;
  delete(rowid: Integer): void;
  /** Stores what it has been holding in memory. Called before a commit, a savepoint or a change of schema. */
  flush?(): void;
  /** Forgets what it holds in memory, because all since the last `flush` has been rolled back, and perhaps more. */
  discard?(): void;
}

export type OverloadedFunction = (...values: SqlValue[]) => SqlValue;

export interface VirtualTable<Choice = unknown> {
  /** Whether the first value that `filter` gets is read only as a JSON document, and so can be a `StoredJson`. */
  readonly takesStoredJson?: boolean;
  readonly columns: readonly VirtualColumn[];
  /** Null when the table cannot be scanned without a constraint that is not usable. */
  plan(request: PlanRequest): VirtualPlan<Choice> | null;
  open(): VirtualCursor<Choice>;
  readonly writer?: VirtualWriter;
  /** Whether views and triggers may not use it. */
  readonly directOnly?: boolean;
  /** What a call means when its first argument is one of this table's columns. It runs with the cursor on the row. */
  overload?(foldedName: string, argumentCount: number): OverloadedFunction | undefined;
  /** Built-in functions for which a true `name(column, value)` is offered to `plan` as a `match` constraint. */
  readonly searchFunctions?: readonly string[];
  /** For DROP TABLE: drops its shadow tables. */
  destroy?(): void;
  /** For ALTER TABLE: renames its shadow tables. It is connected afresh afterwards. */
  rename?(name: string): void;
  /** For `integrity_check`: a line for each fault. */
  check?(): string[];
}

/** Runs to its end within the current statement, and returns its rows. */
export type HostStatement = (parameters?: readonly SqlValue[]) => SqlValue[][];

/** What a module may ask of its connection. Such SQL fires no triggers, and leaves `changes()` alone. */
export interface VirtualHost {
  readonly encoding: Encoding;
  /** Compiles SQL to be run many times. */
  prepare(sql: string): HostStatement;
  run(sql: string, parameters?: readonly SqlValue[]): SqlValue[][];
  /**
   * For a table that keeps what it has read: this differs whenever another connection has changed that schema's file,
   * and after any rollback. To be called within a statement.
   */
  dataVersion(schema: string): number;
  /** What `PRAGMA cache_size` allows that schema, as a guide for such a table's own cache. */
  cacheBytes(schema: string): number;
  /** The pages of a schema's file, for tables that show them. To be called within a statement. */
  pages(schema: string): PageReader | undefined;
  /** What users have added to the connection for a module, such as a tokenizer, by kind and folded name. */
  extension(kind: string, name: string): unknown;
}

export interface PageReader {
  readonly pageSize: number;
  readonly pageCount: number;
  /** The bytes are only to be read, and only until the next call. */
  read(pageNumber: number): Uint8Array;
}

/** One CREATE VIRTUAL TABLE. */
export interface VirtualDeclaration {
  readonly host: VirtualHost;
  readonly schema: string;
  readonly name: string;
  /** As they were written. */
  readonly arguments: readonly string[];
  /** Whether the statement is being run now, so that shadow tables are to be made. */
  readonly creating: boolean;
}

/** What follows USING. A table is connected when a statement first names it, and again after any change of schema. */
export interface VirtualModule {
  connect(declaration: VirtualDeclaration): VirtualTable;
  /** What follows the table's name and an underscore in the names of its shadow tables. */
  readonly shadowSuffixes?: readonly string[];
}

/** Connects the table-valued function with this folded name, or returns undefined where it has none. */
export type TableFunctionProvider = (name: string, host: VirtualHost) => VirtualTable | undefined;

/** A scalar function that comes with a module, and may run SQL. */
export interface ModuleFunction {
  readonly minimumArguments: number;
  readonly maximumArguments: number;
  call(host: VirtualHost, values: SqlValue[]): SqlValue;
}

/** What a family of virtual tables adds to every connection. Names are folded. Nothing is built until it is used. */
export interface VirtualLibrary {
  readonly modules?: ReadonlyMap<string, VirtualModule>;
  readonly functions?: ReadonlyMap<string, ModuleFunction>;
  readonly tableFunction?: TableFunctionProvider;
}
