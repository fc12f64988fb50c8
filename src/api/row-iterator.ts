import type { Execution } from '../vdbe/execution.js';
import { misuse } from './connection.js';
import type { Row, RowMaker } from './rows.js';
import type { Runner } from './runner.js';

/** An iterator that is dropped between rows holds a read lock until it is collected. */
const abandoned =
  typeof FinalizationRegistry === 'undefined'
    ? null
    : new FinalizationRegistry<{ runner: Runner; run: number }>(({ runner, run }) => {
        if (runner.run === run) runner.reset();
      });

/** The rows of one run. A write happens at once; a read begins when its first row is asked for. */
export class RowIterator implements IterableIterator<Row> {
  private readonly run: number;
  private execution: Execution | null = null;
  private makeRow: RowMaker | null = null;
  private isDone = false;

  /** `release` is told when the runner is free again. */
  constructor(
    private readonly runner: Runner,
    private readonly release?: (runner: Runner) => void,
  ) {
    this.run = runner.run;
    if (runner.prepared.execution.program.eager) this.start();
  }

  next(): IteratorResult<Row, undefined> {
    if (this.isDone) return { value: undefined, done: true };
    const { runner } = this;
    runner.connection.requireOpen();
    if (runner.run !== this.run) throw misuse('the iterator is stale: its statement has been reset or run again');
    const execution = this.execution ?? this.start();
    runner.requireIdle();
    let hasRow = false;
    try {
      hasRow = execution.step();
      if (!hasRow) return this.return();
      return { value: (this.makeRow as RowMaker)(execution.row), done: false };
    } catch (error) {
      // A loop does not end an iterator that throws, and a translator's error leaves the run under way.
      if (hasRow) this.return();
      throw runner.connection.note(error);
    }
  }

  return(): IteratorResult<Row, undefined> {
    const { runner } = this;
    if (!this.isDone && runner.run === this.run) {
      runner.reset();
      this.release?.(runner);
    }
    this.isDone = true;
    // Or the registry keeps the statement until the event loop turns, which a long loop never lets it.
    abandoned?.unregister(this);
    return { value: undefined, done: true };
  }

  [Symbol.iterator](): this {
    return this;
  }

  private start(): Execution {
    const { runner, run } = this;
    this.execution = runner.start(true);
    this.makeRow = runner.rowMaker();
    abandoned?.register(this, { runner, run }, this);
    return this.execution;
  }
}

// This gives it `map`, `take` and the rest, where the runtime has them.
Object.setPrototypeOf(RowIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())));
