/** The byte-range locks of one descriptor, and the choice of when an unlock may wait. */
import fs from 'node:fs';
import { Demand, type LockStep, type RangeLocks, RangeMode, Whereabouts } from '../../range-locks.js';
import { blockThread } from '../../sleep.js';
import { elapsed } from '../clock.js';
import { systemError } from '../errors.js';
import { type Caller, type Dialect, encodeCall, findDialect } from './fcntl.js';
import { openFfiCaller } from './ffi-caller.js';
import { HelperCaller } from './helper-caller.js';

/**
 * Each release earns one credit, and each two milliseconds before a lock is wanted cost one, so a commit's syncs are free.
 * Locks are kept only while there is enough.
 */
const CREDIT_TO_KEEP = 16;
const MOST_CREDIT = 32;
/** By `Demand`, about how long a lock is kept through a run of transactions before others get a turn. */
const TENURE_MILLISECONDS: readonly number[] = [24, 24, 8];
/** The same for a while after contention, and that while. */
const CONTENDED_TENURE_MILLISECONDS = 4;
const CONTENTION_MILLISECONDS = 10_000;
const GAP_MILLISECONDS = 1;
/** How long a failure to reach the system's locks is believed. */
const FAILURE_MILLISECONDS = 1000;

/** A byte that nothing locks. */
const TRIAL: LockStep = { start: 0x3fff_ffff, length: 1, mode: RangeMode.Shared, isProbe: true };
/** A length of 0 reaches for ever. */
const UNLOCK_ALL: LockStep = { start: 0, length: 0, mode: RangeMode.Unlocked, isProbe: false };

/** One for all of this thread's files. */
let sharedCaller: Caller | undefined;
let failure: { readonly reason: string; readonly until: number } | undefined;

interface Prepared {
  readonly call: Uint8Array;
  /** Until when its release may be put off time after time, or 0 outside a run. */
  keptUntil: number;
}

export class DescriptorLocks implements RangeLocks {
  private readonly dialect: Dialect | null = findDialect();
  private caller: Caller | null = null;
  private readonly prepared = new WeakMap<LockStep, Prepared>();
  private credit = 0;
  private usedAt = 0;
  private contendedUntil = 0;
  private known: fs.BigIntStats | undefined;

  constructor(
    private readonly descriptor: number,
    private readonly path: string,
  ) {}

  get identity(): number {
    return Number(BigInt.asUintN(32, fs.fstatSync(this.descriptor, { bigint: true }).ino));
  }

  obstacle(): string | null {
    if (this.dialect === null) return `${process.platform} on ${process.arch} has no way to take them`;
    if (failure !== undefined && elapsed() < failure.until) return failure.reason;
    try {
      return this.apply([TRIAL]) === 1 ? null : 'the file system refuses them';
    } catch (error) {
      const reason = (error as Error).message.replace(/^disk I\/O error \((.*)\)$/, '$1');
      if (!reason.startsWith('the file system')) failure = { reason, until: elapsed() + FAILURE_MILLISECONDS };
      this.caller?.dismiss(this.descriptor);
      this.caller = null;
      return reason;
    }
  }

  apply(steps: readonly LockStep[]): number {
    this.spendCredit();
    return this.reachCaller().call(steps.map((step) => this.prepare(step).call));
  }

  release(step: LockStep, demand: Demand): void {
    const caller = this.reachCaller();
    const prepared = this.prepare(step);
    const now = elapsed();
    this.credit = Math.min(MOST_CREDIT, this.credit + 1);
    this.usedAt = now;
    const isRun = caller.canDefer && this.credit >= CREDIT_TO_KEEP;
    const isOverdue = isRun && prepared.keptUntil > 0 && now > prepared.keptUntil;
    if (!isRun || isOverdue) prepared.keptUntil = 0;
    else if (prepared.keptUntil === 0) {
      const tenure = now < this.contendedUntil ? CONTENDED_TENURE_MILLISECONDS : TENURE_MILLISECONDS[demand];
      // Those who wait try at fixed intervals, which must not keep missing the gaps.
      prepared.keptUntil = now + tenure * (0.5 + Math.random());
    }
    caller.unlock(prepared.call, prepared.keptUntil > 0);
    if (isOverdue && demand !== Demand.None) blockThread(GAP_MILLISECONDS);
  }

  noteContention(): void {
    this.credit = 0;
    this.contendedUntil = elapsed() + CONTENTION_MILLISECONDS;
  }

  retain(step: LockStep): boolean {
    this.spendCredit();
    return this.caller?.withdraw(this.prepare(step).call) ?? false;
  }

  whereabouts(): Whereabouts {
    try {
      const atPath = fs.statSync(this.path, { bigint: true, throwIfNoEntry: false });
      if (atPath?.ino === this.status().ino && atPath.dev === this.status().dev) return Whereabouts.InPlace;
      // On some file systems an empty file gets another inode number along with its first content.
      this.known = undefined;
      const { ino, dev, nlink } = this.status();
      if (atPath?.ino === ino && atPath.dev === dev) return Whereabouts.InPlace;
      return nlink > 0n ? Whereabouts.Moved : Whereabouts.Deleted;
    } catch (error) {
      throw systemError(error, 'SQLITE_IOERR_FSTAT');
    }
  }

  /** The descriptor may stay open for a while yet, so its locks are ended by hand. */
  close(): void {
    this.caller?.unlock(this.prepare(UNLOCK_ALL).call, false);
    this.caller?.dismiss(this.descriptor);
    this.caller = null;
  }

  private spendCredit(): void {
    const now = elapsed();
    this.credit = Math.max(0, this.credit - (now - this.usedAt) / 2);
    this.usedAt = now;
  }

  private status(): fs.BigIntStats {
    this.known ??= fs.fstatSync(this.descriptor, { bigint: true });
    return this.known;
  }

  private reachCaller(): Caller {
    if (this.caller !== null) return this.caller;
    sharedCaller ??= openFfiCaller() ?? new HelperCaller();
    sharedCaller.admit(this.descriptor);
    this.caller = sharedCaller;
    return sharedCaller;
  }

  private prepare(step: LockStep): Prepared {
    let prepared = this.prepared.get(step);
    if (prepared === undefined) {
      prepared = { call: encodeCall(this.dialect as Dialect, this.descriptor, step), keptUntil: 0 };
      this.prepared.set(step, prepared);
    }
    return prepared;
  }
}
