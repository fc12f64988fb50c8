import type wasm from 'node-sqlite3-wasm';
import { digest } from './workloads.js';

/** What real SQLite gives for each statement. The database is left as it was. */
export function referenceDigests(database: wasm.Database, statements: readonly string[]): string[] {
  database.exec('begin');
  const digests = statements.map((sql) => {
    const statement = database.prepare(sql);
    const rows = function* (): Generator<unknown[]> {
      for (const row of statement.iterate()) yield Object.values(row);
    };
    const result = digest(rows());
    statement.finalize();
    return result;
  });
  database.exec('rollback');
  return digests;
}
