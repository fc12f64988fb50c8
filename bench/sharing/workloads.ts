/** The work that locks make dearer, through better-sqlite3's interface. */
import type { Connection } from '../../test/sharing/library.js';

export const ROWS = 20_000;

export interface Workload {
  readonly name: string;
  readonly mode: string;
  /** Milliseconds between calls, which are not timed. */
  readonly pause?: number;
  /** Gives the call to time. Connections that it opens are closed afterwards. */
  start(open: () => Connection): (round: number) => unknown;
}

type Start = Workload['start'];

const LOOK_UP = 'select * from item where id = ?';
const CACHED_ROWS = 50;

function commits(synchronous: string): Start {
  return (open) => {
    const db = open();
    db.exec(`pragma synchronous = ${synchronous}`);
    const insert = db.prepare('insert into event (note) values (?)');
    return (round) => insert.run(`event ${round}`);
  };
}

function besideIdleConnection(start: Start): Start {
  return (open) => {
    open().prepare(LOOK_UP).get(1);
    return start(open);
  };
}

function readThenWrite(synchronous: string): Start {
  return (open) => {
    const db = open();
    db.exec(`pragma synchronous = ${synchronous}`);
    const [lookUp, update] = [LOOK_UP, 'update item set stock = stock + 1 where id = ?'].map((sql) => db.prepare(sql));
    return db.transaction((round) => {
      lookUp.get(round % CACHED_ROWS);
      update.run(round % CACHED_ROWS);
    });
  };
}

const cachedGet: Start = (open) => {
  const lookUp = open().prepare(LOOK_UP);
  return (round) => lookUp.get(round % CACHED_ROWS);
};

const cachedIterate: Start = (open) => {
  const query = open().prepare('select * from item where id < 5');
  return () => [...query.iterate()];
};

const cachedInTransaction: Start = (open) => {
  const db = open();
  const lookUp = db.prepare(LOOK_UP);
  return db.transaction((round) => lookUp.get(round % CACHED_ROWS));
};

const uncachedGet: Start = (open) => {
  const db = open();
  db.exec('pragma cache_size = 10');
  const lookUp = db.prepare(LOOK_UP);
  return (round) => lookUp.get((round * 7919) % ROWS);
};

const openReadClose: Start = (open) => () => {
  const db = open();
  db.prepare(LOOK_UP).get(1);
  db.close();
};

function inMode(mode: string, quickly: string): Workload[] {
  const workloads = [
    { name: 'commit, synchronous full', start: commits('full') },
    { name: `commit, synchronous ${quickly}`, start: commits(quickly) },
    { name: 'read then write, deferred', start: readThenWrite(quickly) },
    { name: 'commit beside an idle connection', start: besideIdleConnection(commits(quickly)) },
    { name: 'commit, 2 ms apart', start: commits(quickly), pause: 2 },
    { name: 'commit, 20 ms apart', start: commits(quickly), pause: 20 },
    { name: 'cached get', start: cachedGet },
    { name: 'cached iterate', start: cachedIterate },
    { name: 'cached get in a transaction', start: cachedInTransaction },
    { name: 'cached get, 2 ms apart', start: cachedGet, pause: 2 },
    { name: 'cached iterate, 2 ms apart', start: cachedIterate, pause: 2 },
    { name: 'uncached get', start: uncachedGet },
    { name: 'open, first read and close', start: openReadClose },
  ];
  return workloads.map((workload) => ({ ...workload, mode, name: `${mode}: ${workload.name}` }));
}

/** Commits that do not name their `synchronous` skip the sync, which would hide the locks. */
export const WORKLOADS: readonly Workload[] = [...inMode('wal', 'normal'), ...inMode('delete', 'off')];
