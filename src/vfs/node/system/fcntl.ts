/**
 * Open-file-description locks, as calls of `fcntl`. They conflict with the C library's POSIX locks, but belong to the
 * open file and not to a process: any process that shares the descriptor can set them, and they outlive it.
 *
 * A call is a record of 48 bytes in the machine's byte order: the descriptor (4), the command (4), where the lock's
 * type lies in a `struct flock` (2), the type that is there after a success (2), four spare bytes, and the struct.
 */
import os from 'node:os';
import { type LockStep, RangeMode } from '../../range-locks.js';

export const CALL_SIZE = 48;
export const STRUCT_OFFSET = 16;
export const LITTLE_ENDIAN: boolean = os.endianness() === 'LE';

/** What one system calls these things. */
export interface Dialect {
  readonly probeCommand: number;
  readonly setCommand: number;
  /** By `RangeMode`. */
  readonly types: readonly number[];
  readonly typeOffset: number;
  /** The length follows the start. Each takes eight bytes. */
  readonly startOffset: number;
}

const LINUX: Dialect = { probeCommand: 36, setCommand: 37, types: [2, 0, 1], typeOffset: 0, startOffset: 8 };
const DARWIN: Dialect = { probeCommand: 92, setCommand: 90, types: [2, 1, 3], typeOffset: 20, startOffset: 0 };
/** Others lay the struct out differently, or number their system calls differently. */
const PROCESSORS: readonly string[] = ['x64', 'arm64', 'arm', 'ppc64', 's390x', 'riscv64', 'loong64'];

/** Null where there are no such locks. */
export function findDialect(): Dialect | null {
  if (!PROCESSORS.includes(process.arch)) return null;
  return process.platform === 'linux' ? LINUX : process.platform === 'darwin' ? DARWIN : null;
}

export function encodeCommand(descriptor: number, command: number): Uint8Array {
  const view = new DataView(new ArrayBuffer(CALL_SIZE));
  view.setInt32(0, descriptor, LITTLE_ENDIAN);
  view.setInt32(4, command, LITTLE_ENDIAN);
  return new Uint8Array(view.buffer);
}

export function encodeCall(dialect: Dialect, descriptor: number, step: LockStep): Uint8Array {
  const { types, typeOffset, startOffset } = dialect;
  const call = encodeCommand(descriptor, step.isProbe ? dialect.probeCommand : dialect.setCommand);
  const view = new DataView(call.buffer);
  view.setUint16(8, typeOffset, LITTLE_ENDIAN);
  view.setUint16(10, types[step.isProbe ? RangeMode.Unlocked : step.mode], LITTLE_ENDIAN);
  view.setUint16(STRUCT_OFFSET + typeOffset, types[step.mode], LITTLE_ENDIAN);
  view.setBigInt64(STRUCT_OFFSET + startOffset, BigInt(step.start), LITTLE_ENDIAN);
  view.setBigInt64(STRUCT_OFFSET + startOffset + 8, BigInt(step.length), LITTLE_ENDIAN);
  return call;
}

/** A way to make calls. Making one again must do no harm, since one that is in doubt is repeated. */
export interface Caller {
  /** Whether `unlock` can put a call off. */
  readonly canDefer: boolean;
  /** Must come before any call on the descriptor. */
  admit(descriptor: number): void;
  /** Must come before the descriptor is closed. Never throws. */
  dismiss(descriptor: number): void;
  /** Makes the deferred calls, and then these until one is refused. Returns how many of these succeeded. */
  call(calls: readonly Uint8Array[]): number;
  /** Makes a call that gives up a lock: now, or with `soon` within two milliseconds. Never throws. */
  unlock(call: Uint8Array, soon: boolean): void;
  /** Withdraws a call that was to be made soon. False if it is too late. */
  withdraw(call: Uint8Array): boolean;
}
