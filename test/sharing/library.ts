/** The part of better-sqlite3's interface that the drop-in, the original and libsql all have. */
export interface Statement<Row> {
  run(...parameters: unknown[]): unknown;
  get(...parameters: unknown[]): Row;
  all(): Row[];
  iterate(): Iterable<Row>;
}

export interface Connection {
  readonly inTransaction: boolean;
  prepare<Row>(sql: string): Statement<Row>;
  exec(sql: string): void;
  transaction(action: (round: number) => unknown): (round: number) => unknown;
  close(): void;
}

export type Library = new (file: string, options?: { readonly?: boolean; timeout?: number }) => Connection;

export async function loadLibrary(url: string): Promise<Library> {
  return (await import(url)).default;
}

/** SQLite's result code, or '' for an error from elsewhere. */
export function resultCode(error: unknown): string {
  const code = String((error as { code?: unknown }).code);
  return code.startsWith('SQLITE_') ? code : '';
}

export function isBusy(error: unknown): boolean {
  return resultCode(error).startsWith('SQLITE_BUSY');
}
