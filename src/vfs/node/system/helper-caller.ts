/**
 * Makes calls through a helper process that shares our descriptors. The locks are those descriptors', so a helper that
 * dies takes none with it, and is simply started again.
 *
 * An unlock that can wait is left in a pipe. Whoever reads it from there owns it: the helper makes it, and we withdraw
 * it and still have the lock. So a run of transactions takes no round trips, and there is no race.
 */
import fs from 'node:fs';
import os from 'node:os';
import { SqliteError } from '../../../value/errors.js';
import { CALL_SIZE, type Caller, encodeCommand } from './fcntl.js';
import { HelperProcess } from './helper-process.js';
import { ADOPT, FORGET, type HelperProgram, helperPrograms } from './helper-programs.js';

/** Keeps the pipe's content within the size that is read and written atomically. */
const MOST_DEFERRED = 64;
const MOST_STARTS = 5;
const { EAGAIN, EACCES } = os.constants.errno;

function lockError(reason: string, cause?: unknown): SqliteError {
  return new SqliteError('SQLITE_IOERR_LOCK', `disk I/O error (${reason})`, { cause });
}

export class HelperCaller implements Caller {
  private helper: HelperProcess | null = null;
  private programs: readonly HelperProgram[] = helperPrograms();
  private canAdopt: boolean = process.platform === 'linux';
  private readonly descriptors = new Set<number>();
  /** What we have put in the pipe, oldest first. The helper may have taken the first few. */
  private deferred: Uint8Array[] = [];
  /** Those that the helper has taken from the pipe since its last answer. It may have died before making them. */
  private taken: Uint8Array[] = [];
  /** Unlocks that are yet to be made. They go before the next calls. */
  private owed: Uint8Array[] = [];
  private buffer = new Uint8Array(2 * MOST_DEFERRED * CALL_SIZE);
  /** Others must find the locks gone as soon as this process is. */
  private readonly stopAtExit = (): void => this.stop();

  get canDefer(): boolean {
    return this.helper !== null && this.helper.pipe >= 0;
  }

  admit(descriptor: number): void {
    this.descriptors.add(descriptor);
    if (this.helper === null) return;
    if (this.canAdopt && this.exchange([encodeCommand(descriptor, ADOPT)]) === 1) return;
    // A new helper inherits them all. One that died of the attempt must not be made to try again.
    this.canAdopt = false;
    this.stop();
  }

  dismiss(descriptor: number): void {
    // A helper that kept the descriptor would keep its locks, and no later one may be sent calls for it.
    if (this.helper !== null && this.exchange([encodeCommand(descriptor, FORGET)]) !== 1) this.stop();
    this.descriptors.delete(descriptor);
    const isOthers = (call: Uint8Array): boolean => new Int32Array(call.buffer)[0] !== descriptor;
    this.owed = this.owed.filter(isOthers);
    this.taken = this.taken.filter(isOthers);
    this.settle();
  }

  call(calls: readonly Uint8Array[]): number {
    for (let starts = 0; starts < MOST_STARTS; starts++) {
      const helper = this.helper ?? this.start();
      if (this.helper === null) continue;
      const done = this.exchange(calls);
      if (done < 0) continue;
      const errno = helper.answer[1];
      if (errno === 0 || errno === EAGAIN || errno === EACCES) return done;
      throw lockError(`the file system refuses locks, with errno ${errno}`);
    }
    throw lockError('the helper that sets locks keeps ending');
  }

  unlock(call: Uint8Array, soon: boolean): void {
    if (soon && this.canDefer && this.deferred.length < MOST_DEFERRED) {
      this.defer([call]);
      return;
    }
    this.reclaim();
    this.owed.push(call);
    this.settle();
  }

  withdraw(call: Uint8Array): boolean {
    if (!this.deferred.includes(call)) return false;
    const calls = this.emptyPipe();
    const others = calls.filter((other) => other !== call);
    if (others.length > 0) this.defer(others);
    return others.length < calls.length;
  }

  private defer(calls: readonly Uint8Array[]): void {
    this.deferred.push(...calls);
    const length = this.gather(calls);
    fs.writeSync((this.helper as HelperProcess).pipe, this.buffer, 0, length);
  }

  /** Returns the calls that were still in the pipe. */
  private emptyPipe(): Uint8Array[] {
    const { deferred, buffer } = this;
    let left = 0;
    try {
      left = fs.readSync((this.helper as HelperProcess).pipe, buffer, 0, buffer.length, null) / CALL_SIZE;
    } catch {
      // It is empty.
    }
    this.deferred = [];
    if (left < deferred.length) this.taken.push(...deferred.splice(0, deferred.length - left));
    return deferred;
  }

  private reclaim(): void {
    if (this.deferred.length === 0) return;
    const calls = this.emptyPipe();
    this.owed.push(...calls);
  }

  private settle(): void {
    try {
      if (this.owed.length + this.taken.length > 0) this.call([]);
    } catch {
      // They stay owed until a helper can be started, or their descriptor is closed.
    }
  }

  private gather(calls: readonly Uint8Array[]): number {
    const length = calls.length * CALL_SIZE;
    if (length > this.buffer.length) this.buffer = new Uint8Array(length);
    for (let index = 0; index < calls.length; index++) this.buffer.set(calls[index], index * CALL_SIZE);
    return length;
  }

  /** Returns how many of the calls succeeded, or -1 if the helper has died. */
  private exchange(calls: readonly Uint8Array[]): number {
    const helper = this.helper as HelperProcess;
    this.reclaim();
    const { owed } = this;
    const length = this.gather(owed.length === 0 ? calls : [...owed, ...calls]);
    // An empty batch would get no answer.
    if (length === 0) return 0;
    if (!helper.exchange(this.buffer, length)) {
      this.stop();
      return -1;
    }
    this.owed = [];
    if (this.taken.length > 0) this.taken = [];
    return Math.max(0, helper.answer[0] - owed.length);
  }

  private start(): HelperProcess {
    const onExit = (): void => {
      this.stop();
      this.settle();
    };
    try {
      for (let round = 0; round < 2; round++) {
        for (const program of this.programs) {
          this.helper = HelperProcess.start(program, [...this.descriptors], onExit);
          if (this.helper === null) continue;
          this.programs = [program];
          process.on('exit', this.stopAtExit);
          return this.catchUp(this.helper);
        }
      }
    } catch (cause) {
      throw lockError('this process may not start the helper that sets locks', cause);
    }
    throw lockError(`the helper that sets locks needs ${this.programs.map(({ command }) => command).join(' or ')}`);
  }

  /** Makes one by one what the last helper left in doubt: a lock that it had given up may be another's by now. */
  private catchUp(helper: HelperProcess): HelperProcess {
    this.taken.push(...this.owed.splice(0));
    if (this.taken.every((call) => helper.exchange(call, CALL_SIZE))) this.taken = [];
    else this.stop();
    return helper;
  }

  private stop(): void {
    this.reclaim();
    this.helper?.stop();
    this.helper = null;
    process.off('exit', this.stopAtExit);
  }
}
