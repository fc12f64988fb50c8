import { parseStatement } from '../parser/parse.js';
import type { ParsedStatement } from '../parser/statements.js';
import type { HostStatement, PageReader, VirtualHost } from '../schema/virtual-table.js';
import { SqliteError, withoutOverflow } from '../value/errors.js';
import type { Encoding } from '../value/text.js';
import type { SqlValue } from '../value/value.js';
import { Execution } from '../vdbe/execution.js';
import type { Session } from '../vdbe/session.js';
import { type Compiled, compile, needsSchema, type ResultColumn } from './compile.js';

/** As in SQLite: how often a statement is compiled again while other connections keep changing the schema. */
const SCHEMA_RETRIES = 50;

/** Runs the engine's own SQL, and that of virtual tables. */
export class Host implements VirtualHost {
  constructor(private readonly session: Session) {}

  get encoding(): Encoding {
    return this.session.encoding;
  }

  prepare(sql: string): HostStatement {
    let prepared: Prepared | undefined;
    return (parameters = []) => {
      // What it reads may call the same table again.
      if (prepared?.execution.stepping) return this.run(sql, parameters);
      prepared ??= new Prepared(this.session, this, parseStatement(sql) as ParsedStatement, true);
      const target = prepared.parameters;
      for (let index = 0; index < target.length; index++) target[index] = parameters[index] ?? null;
      const rows: SqlValue[][] = [];
      prepared.start().drain((row, count) => rows.push(row.slice(0, count)));
      return rows;
    };
  }

  run(sql: string, parameters?: readonly SqlValue[]): SqlValue[][] {
    return this.prepare(sql)(parameters);
  }

  dataVersion(schema: string): number {
    return (this.session.findAttachment(schema)?.pager.generation ?? 0) + this.session.transaction.rollbacks;
  }

  cacheBytes(schema: string): number {
    return this.session.findAttachment(schema)?.pager.cacheSizeInBytes ?? 0;
  }

  pages(schema: string): PageReader | undefined {
    const pager = this.session.findAttachment(schema)?.pager;
    if (pager === undefined) return undefined;
    pager.beginRead(true);
    const read = (pageNumber: number): Uint8Array => {
      pager.trim();
      return pager.get(pageNumber).data;
    };
    return { pageSize: pager.pageSize, pageCount: pager.pageCount, read };
  }

  extension(kind: string, name: string): unknown {
    return this.session.extensions.others.get(`${kind} ${name}`);
  }
}

/** A statement with its program, which is compiled again whenever the schema or a setting has changed. */
export class Prepared {
  readonly parameters: SqlValue[];
  columns: readonly ResultColumn[] = [];
  execution: Execution;

  constructor(
    readonly session: Session,
    private readonly host: VirtualHost,
    readonly parsed: ParsedStatement,
    private readonly internal = false,
  ) {
    this.parameters = parsed.parameters.map(() => null);
    this.execution = this.recompile();
  }

  /** Begins a run with the current parameters. The last run must have ended or been reset. */
  start(lasting = false): Execution {
    for (let attempt = 0; !this.execution.start(this.parameters, lasting); attempt++) {
      if (attempt === SCHEMA_RETRIES) throw new SqliteError('SQLITE_SCHEMA');
      this.execution = this.recompile();
    }
    return this.execution;
  }

  private recompile(): Execution {
    let compiled: Compiled;
    try {
      compiled = this.compile();
    } catch (error) {
      // What is missing may have been created by another connection.
      if (!(error instanceof SqliteError && error.code === 'SQLITE_ERROR' && this.session.forgetStaleSchemas()))
        throw error;
      compiled = this.compile();
    }
    this.columns = compiled.columns;
    const execution = new Execution(this.session, compiled.program);
    execution.holdsProgress = this.internal;
    return execution;
  }

  private compile(): Compiled {
    const { session, host, internal, parameters, parsed } = this;
    try {
      if (needsSchema(parsed)) session.loadSchemas();
    } catch (error) {
      session.retryOvertaken(error, () => session.loadSchemas());
    }
    try {
      return compile(parsed, { session, host, internal, parameters });
    } catch (error) {
      // The parser bounds one statement's depth, but views and common tables can nest without end.
      throw withoutOverflow(error);
    }
  }
}
