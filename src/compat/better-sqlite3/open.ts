/** The arguments of the constructor. */
import { open } from '#runtime';
import { watchUnclosed } from '../unclosed.js';
import { callback, flag, locate, optionsOf, requireType } from './checks.js';
import { Connection } from './connection.js';
import { translating } from './error.js';
import type { Options } from './types.js';
import { BLOBS } from './values.js';

const LONGEST_TIMEOUT = 0x7fff_ffff;

function timeoutOf(options: Options): number {
  const timeout = ('timeout' in options ? options.timeout : 5000) as number;
  if (!Number.isInteger(timeout) || timeout < 0)
    throw new TypeError('Expected the "timeout" option to be a positive integer');
  if (timeout > LONGEST_TIMEOUT) throw new RangeError(`Option "timeout" cannot be greater than ${LONGEST_TIMEOUT}`);
  return timeout;
}

function refuseUnsupported(options: Options): void {
  if ('readOnly' in options) throw new TypeError('Misspelled option "readOnly" should be "readonly"');
  if ('memory' in options)
    throw new TypeError('Option "memory" was removed in v7.0.0 (use ":memory:" filename instead)');
  if ((options.nativeBinding ?? null) !== null) {
    throw new TypeError('The "nativeBinding" option cannot be used: clutch-sqlite loads no native code');
  }
  if ('journalFd' in options && options.journalFd !== undefined) {
    throw new TypeError('The "journalFd" option cannot be used: clutch-sqlite opens files by name, not by descriptor');
  }
}

export function connect(
  source: string | Buffer,
  given?: Options,
): { connection: Connection; name: string; memory: boolean; readonly: boolean } {
  const bytes = Buffer.isBuffer(source) ? source : null;
  const name = bytes === null ? (source as string) : ':memory:';
  const options = optionsOf(given, 'second');
  refuseUnsupported(options);
  requireType(name, 'string', 'first argument');
  const path = name.trim();
  const memory = path === '' || path === ':memory:';
  const readonly = flag(options, 'readonly');
  const create = !flag(options, 'fileMustExist');
  if (readonly && memory && bytes === null) throw new TypeError('In-memory/temporary databases cannot be readonly');
  const busyTimeout = timeoutOf(options);
  const verbose = callback(options, 'verbose');
  const engine = translating(() =>
    open(bytes ?? (memory ? path : locate(path, 'open database')), {
      readonly,
      create,
      busyTimeout,
      defensive: true,
      doubleQuotedStrings: false,
      walSynchronous: 'normal',
      nulls: 'null',
      numbers: 'real',
      blobs: BLOBS,
    }),
  );
  engine.exec('PRAGMA foreign_keys = ON; PRAGMA cache_size = -16000');
  const connection = new Connection(engine, verbose);
  if (!memory) watchUnclosed(connection, engine);
  return { connection, name, memory, readonly };
}
