/** The work during which the power is cut and the disk fails. */
import { numbers } from './support.js';

/** On a `private` disk, as in memory or a browser, no other program can open the files. */
export const LOCK_KINDS = ['system', 'own', 'private'] as const;

export interface Scenario {
  name: string;
  locks: (typeof LOCK_KINDS)[number];
  /** The first is opened, and a second is attached as `other`. */
  files: string[];
  /** Run by every connection. */
  settings: string;
  /** Run once, undisturbed. */
  setUp: string;
  /** Each is one transaction at most, given as its statements. */
  steps: string[][];
  /** How many acknowledged commits a power cut may undo. */
  mayLose: number;
}

const body = (length: string) => `printf('%d%.*c', i, ${length}, char(97 + i % 26))`;

function createTable(schema: string): string {
  return `create table ${schema}.t (id integer primary key, k, body); create index ${schema}.by_k on t (k);
    ${numbers(30)} insert into ${schema}.t select i, i * 7 % 30, ${body('iif(i % 10, 250, 1500)')} from n;`;
}

/** A small commit, a spill that is rolled back, one that commits, a schema change, a shrink, and growth again. */
const TRANSACTIONS = [
  ['update t set k = 100 where id = 3'],
  ['begin', "update t set body = body || 'never'", 'insert into t select null, k, body from t', 'rollback'],
  [
    'begin',
    `${numbers(25)} insert into t select null, -i, ${body('400')} from n`,
    'savepoint s',
    'delete from t where id % 2',
    'rollback to s',
    'update t set k = k + 1',
    'commit',
  ],
  ['create index by_body on t (substr(body, 1, 40))'],
  ['delete from t where id > 12'],
  [`${numbers(8)} insert into t select null, i, ${body('1200')} from n`],
];

const VACUUMS = [
  ['delete from t where id % 3 = 0'],
  ['vacuum'],
  ['pragma auto_vacuum = incremental', 'pragma page_size = 512', 'vacuum'],
  ['delete from t where id < 15'],
  ['pragma incremental_vacuum'],
  ['pragma page_size = 4096', 'vacuum'],
];

const CHECKPOINTS = ['passive', 'full', 'restart', 'truncate'].flatMap((mode, index) => [
  [`update t set k = k + 1, body = body || '${mode}' where id % 4 = ${index}`],
  [`pragma wal_checkpoint(${mode})`],
]);

const SWITCHES = ['wal', 'truncate', 'wal', 'delete'].flatMap((mode) => [
  [`pragma journal_mode = ${mode}`],
  ['update t set k = k + 1 where id < 5'],
]);

const ACROSS_FILES = [
  ['begin', 'update main.t set k = k - 1 where id = 1', 'update other.t set k = k + 1 where id = 1', 'commit'],
  ['begin', 'insert into other.t select null, k, body from main.t', 'delete from main.t where id > 5', 'commit'],
  ['update other.t set k = 0 where id = 2'],
];

function scenario(
  work: string,
  steps: string[][],
  mode: string,
  synchronous: string,
  mayLose = 0,
  autoVacuum = 'none',
): Scenario {
  const schemas = steps === ACROSS_FILES ? ['main', 'other'] : ['main'];
  const forEach = (script: (schema: string) => string) => schemas.map(script).join('');
  return {
    name: `${work}, journal_mode=${mode}, synchronous=${synchronous}`,
    locks: 'private',
    // A super-journal's checksum takes a name's bytes as C's `char`, which is signed on x64.
    files: schemas.map((schema) => `${schema}${process.arch === 'x64' ? 'é' : ''}.db`),
    settings: `${forEach(
      (schema) => `pragma ${schema}.synchronous = ${synchronous}; pragma ${schema}.cache_size = 10;
        pragma ${schema}.journal_size_limit = 20000;`,
    )} pragma wal_autocheckpoint = 40; ${mode === 'wal' || mode === 'delete' ? '' : `pragma journal_mode = ${mode}`}`,
    setUp: `${forEach((schema) => `pragma ${schema}.page_size = 1024; pragma ${schema}.auto_vacuum = ${autoVacuum};`)}
      pragma journal_mode = ${mode}; ${forEach(createTable)}`,
    steps,
    mayLose,
  };
}

export const DELETE_MODE = scenario('transactions', TRANSACTIONS, 'delete', 'extra');
export const WAL_MODE = scenario('transactions', TRANSACTIONS, 'wal', 'full');
export const SWITCHING = scenario('switches of mode', SWITCHES, 'delete', 'extra');
export const ATTACHED = scenario('attached commits', ACROSS_FILES, 'delete', 'extra');

export const SCENARIOS: Scenario[] = [
  DELETE_MODE,
  WAL_MODE,
  ATTACHED,
  scenario('transactions with auto-vacuum', TRANSACTIONS, 'delete', 'full', 1, 'full'),
  scenario('transactions', TRANSACTIONS, 'truncate', 'normal'),
  scenario('transactions', TRANSACTIONS, 'persist', 'full'),
  scenario('transactions with auto-vacuum', TRANSACTIONS, 'wal', 'normal', Infinity, 'full'),
  scenario('checkpoints', CHECKPOINTS, 'wal', 'full'),
  scenario('VACUUM', VACUUMS, 'delete', 'extra'),
  scenario('VACUUM', VACUUMS, 'wal', 'full'),
  SWITCHING,
  scenario('attached commits', ACROSS_FILES, 'persist', 'full'),
  { ...scenario('a new file', [['begin', createTable('main'), 'commit']], 'delete', 'extra'), setUp: '' },
];

/** Their journals outlive neither a crash nor a rollback that fails, but must undo any other failure. */
export const UNJOURNALED = ['memory', 'off'].map((mode) =>
  scenario(
    'transactions',
    TRANSACTIONS.filter((step) => !step.includes('rollback')),
    mode,
    'full',
  ),
);

/** Each of the scenarios under each kind of lock. */
export function underEachLock(scenarios: Scenario[]): Scenario[] {
  return LOCK_KINDS.flatMap((locks) =>
    scenarios.map((base) => ({ ...base, locks, name: `${base.name}, ${locks} locks` })),
  );
}
