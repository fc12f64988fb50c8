import type { Name, QualifiedName } from '../parser/syntax.js';
import type { Relation, StoredVirtualTable, Table, View } from '../schema/objects.js';
import type { VirtualHost, VirtualTable } from '../schema/virtual-table.js';
import { sqlError, withoutOverflow } from '../value/errors.js';
import { checkMemory, fitsInMemory } from '../value/limits.js';
import { foldCase } from '../value/names.js';
import type { Attachment } from '../vdbe/attachment.js';
import type { Session } from '../vdbe/session.js';
import type { Query } from './tree.js';

const MOST_REFERENCES = 65_535;
/** About how much of the heap a term takes by the end of compiling, and a query at each of resolving and emitting. */
export const TERM_BYTES = 300;
export const QUERY_BYTES = 2200;

/** The uses of a view or a common table. */
interface Expansion {
  readonly name: string;
  count: number;
  /** What its first use gave, and the uses that were directly inside that. */
  first: Query | null;
  readonly inner: Expansion[];
}

function countUse(expansion: Expansion): void {
  if (++expansion.count >= MOST_REFERENCES)
    throw sqlError(`too many references to "${expansion.name}": max ${MOST_REFERENCES}`);
}

/** Told what each name in the SQL turned out to mean. ALTER TABLE rewrites schemas with it. */
export interface ReferenceObserver {
  /** A table's own name, in FROM, as a target, or before a dot. Not an alias. */
  table(name: Name, relation: Relation): void;
  /** `index` is ROWID only where the name is one of the rowid's own. */
  column(name: Name, relation: Relation, index: number): void;
  /** A double-quoted word that was taken as a string. */
  string(name: Name): void;
}

export interface Located<Found> {
  readonly attachment: Attachment;
  readonly object: Found;
}

/** What the steps of compiling one statement share. */
export class Compilation {
  readonly reads: Attachment[] = [];
  readonly writes: Attachment[] = [];
  /** The stored tables that have been named in a FROM so far. */
  readonly tablesRead: Table[] = [];
  /** The views being expanded, to catch one that is defined by itself. */
  readonly openViews: View[] = [];
  observer: ReferenceObserver | null = null;
  /** Whether it names a virtual table that gives functions its own meanings. */
  hasOverloads = false;
  /** The innermost trigger or view whose SQL is being resolved. */
  accessor: string | null = null;
  private expansions: Map<object, Expansion> | null = null;
  private expanding: Expansion | null = null;
  private bytes = 0;

  constructor(
    readonly session: Session,
    /** Runs the engine's own SQL: that of schema changes, pragmas and virtual tables. */
    readonly host: VirtualHost,
    /** Such SQL may write `sqlite_schema`, fires no triggers, and leaves `changes()` and the last rowid alone. */
    public internal: boolean,
  ) {}

  read(attachment: Attachment): void {
    if (!this.reads.includes(attachment)) this.reads.push(attachment);
  }

  write(attachment: Attachment): void {
    this.read(attachment);
    if (!this.writes.includes(attachment)) this.writes.push(attachment);
  }

  /** Throws `unknown database` where there is none. */
  attachment(name: Name): Attachment {
    const attachment = this.session.findAttachment(name.text);
    if (attachment === undefined)
      throw sqlError(`unknown database ${name.quote}${name.text}${name.quote.replace('[', ']')}`, name.start);
    return attachment;
  }

  /** Looks in the named schema, else in `home` if there is one, else in temp, main and the attached files in turn. */
  locate<Found>(
    { schema, name }: QualifiedName,
    home: Attachment | null,
    find: (attachment: Attachment, key: string) => Found | undefined,
  ): Located<Found> | undefined {
    const { attachments } = this.session;
    const only = schema === null ? home : this.session.findAttachment(schema.text);
    for (let turn = 0; turn < attachments.length; turn++) {
      const attachment = attachments[turn < 2 ? 1 - turn : turn];
      if (only !== null && only !== attachment) continue;
      const object = find(attachment, name.key);
      if (object !== undefined) return { attachment, object };
    }
    return undefined;
  }

  findRelation(name: QualifiedName, home: Attachment | null = null): Located<Relation> | undefined {
    return this.locate(name, home, ({ catalog }, key) => catalog.findRelation(key, name.schema !== null));
  }

  /** Whether a table of this name holds a virtual table's data. */
  isShadow({ catalog }: Attachment, name: string): boolean {
    const split = name.lastIndexOf('_');
    const owner = split < 0 ? undefined : catalog.relations.get(foldCase(name.slice(0, split)));
    const module = owner?.kind === 'virtual table' ? this.session.extensions.findModule(owner.module) : undefined;
    return module?.shadowSuffixes?.includes(foldCase(name.slice(split + 1))) ?? false;
  }

  /** Whether defensive mode keeps this SQL from changing a table of this name. */
  isDefended(attachment: Attachment, name: string): boolean {
    return this.session.defensive && !this.internal && this.isShadow(attachment, name);
  }

  get writesSchema(): boolean {
    return this.session.settings.writableSchema && !this.session.defensive;
  }

  findTableFunction(key: string): VirtualTable | undefined {
    return this.session.extensions.findTableFunction(key, this.host);
  }

  connect(stored: StoredVirtualTable, attachment: Attachment, creating = false): VirtualTable {
    return this.session.extensions.connect(stored, attachment.name, this.host, creating);
  }

  /** Notes the growth of the statement, which views and aliases can make far larger than its SQL. */
  spend(bytes: number): void {
    this.bytes += bytes;
    if (this.expanding === null) checkMemory(this.bytes);
  }

  /**
   * Resolves a use of a view or a common table. Once the statement is too large for the heap, further uses are only
   * counted, to learn whether it is also past SQLite's limit.
   */
  expand(definition: object, name: string, resolve: () => Query): Query {
    this.expansions ??= new Map();
    const outer = this.expanding;
    const expansion = this.expansions.get(definition) ?? { name, count: 0, first: null, inner: [] };
    this.expansions.set(definition, expansion);
    if (outer?.first === null) outer.inner.push(expansion);
    let query = expansion.first;
    if (query !== null && !fitsInMemory(this.bytes)) {
      for (const waiting = [expansion]; waiting.length > 0; ) {
        const next = waiting.pop() as Expansion;
        countUse(next);
        for (const inner of next.inner) waiting.push(inner);
      }
    } else {
      countUse(expansion);
      this.expanding = expansion;
      try {
        query = resolve();
      } catch (error) {
        // ALTER TABLE resolves views while it runs.
        throw withoutOverflow(error);
      } finally {
        this.expanding = outer;
      }
      expansion.first ??= query;
    }
    this.spend(0);
    return query;
  }

  onBehalfOf<Result>(name: string, resolve: () => Result): Result {
    const { accessor } = this;
    this.accessor = name;
    try {
      return resolve();
    } finally {
      this.accessor = accessor;
    }
  }
}

export function noSuchTable({ schema, name }: QualifiedName, home: Attachment | null = null): Error {
  const prefix = schema?.text ?? home?.name;
  return sqlError(`no such table: ${prefix === undefined ? '' : `${prefix}.`}${name.text}`);
}
