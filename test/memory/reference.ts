import type Database from 'libsql';
import { digest } from './workloads.js';

/** What real SQLite gives for each statement. The database is left as it was. */
export function referenceDigests(database: Database.Database, statements: readonly string[]): string[] {
  database.exec('begin');
  const digests = statements.map((sql) => {
    if (/^(select|with)|returning/.test(sql))
      return digest(database.prepare(sql).raw().iterate([]) as Iterable<unknown[]>);
    database.exec(sql);
    return digest([]);
  });
  database.exec('rollback');
  return digests;
}
