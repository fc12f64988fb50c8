/**
 * libsql as a library for the parties. It does not reset a statement that was refused, which would then keep its
 * connection's next lock until it is collected. So each statement is run until it succeeds, and to its end.
 */
import Native from 'libsql';
import { isBusy } from '../library.js';

function patiently(all: () => unknown[]): unknown[] {
  for (;;) {
    try {
      return all();
    } catch (error) {
      if (!isBusy(error)) throw error;
    }
  }
}

export default class PatientLibsql {
  private readonly native: Native.Database;

  constructor(file: string, { timeout }: { timeout: number }) {
    this.native = new Native(file);
    this.exec(`pragma busy_timeout = ${Math.max(timeout, 1)}`);
  }

  get inTransaction(): boolean {
    return this.native.inTransaction;
  }

  prepare(sql: string) {
    const statement = this.native.prepare(sql);
    const all = () => patiently(() => statement.all());
    return { all, iterate: all };
  }

  exec(sql: string): void {
    this.native.exec(sql);
  }

  close(): void {
    this.native.close();
  }
}
