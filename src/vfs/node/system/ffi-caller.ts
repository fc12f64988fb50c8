/** Makes calls through the foreign function interface of Bun or Deno. */
import { CALL_SIZE, type Caller, LITTLE_ENDIAN, STRUCT_OFFSET } from './fcntl.js';

type Fcntl = (descriptor: number, command: number, ...structs: Uint8Array[]) => number;

interface Library {
  readonly symbols: { readonly fcntl: Fcntl };
}

interface Loader {
  dlopen(path: string, symbols: { fcntl: object }): Library;
}

interface DenoGlobal extends Loader {
  readonly version: { readonly deno: string };
  readonly permissions: { querySync(permission: { name: 'ffi' }): { state: string } };
}

/** `fcntl` is variadic, and Apple's processors take such an argument from the stack, after eight registers. */
function structArguments(): number {
  return process.platform === 'darwin' && process.arch === 'arm64' ? 7 : 1;
}

function load(loader: Loader, signature: object): Fcntl {
  const musl = `libc.musl-${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}.so.1`;
  for (const name of process.platform === 'darwin' ? ['/usr/lib/libSystem.B.dylib'] : ['libc.so.6', musl]) {
    try {
      return loader.dlopen(name, { fcntl: signature }).symbols.fcntl;
    } catch {
      // The next may be there.
    }
  }
  throw new Error("the system's C library cannot be loaded");
}

function loadForDeno(deno: DenoGlobal): Fcntl {
  const [major, minor] = deno.version.deno.split('.').map(Number);
  // Earlier versions' descriptors may not be the system's.
  if (major * 1000 + minor < 2009) throw new Error('they need Deno 2.9 or later');
  if (deno.permissions.querySync({ name: 'ffi' }).state !== 'granted') throw new Error('Deno needs --allow-ffi');
  return load(deno, { parameters: ['i32', 'i32', ...new Array(structArguments()).fill('buffer')], result: 'i32' });
}

function loadForBun(): Fcntl {
  const signature = { args: ['i32', 'i32', ...new Array(structArguments()).fill('ptr')], returns: 'i32' };
  return load(process.getBuiltinModule('bun:ffi') as Loader, signature);
}

class FfiCaller implements Caller {
  readonly canDefer = false;
  private readonly record = new Uint8Array(new ArrayBuffer(CALL_SIZE));
  private readonly view = new DataView(this.record.buffer);
  private readonly structs: Uint8Array[] = new Array(structArguments()).fill(this.record.subarray(STRUCT_OFFSET));

  constructor(private readonly fcntl: Fcntl) {}

  admit(): void {}

  dismiss(): void {}

  call(calls: readonly Uint8Array[]): number {
    const refused = calls.findIndex((call) => !this.succeeds(call));
    return refused < 0 ? calls.length : refused;
  }

  unlock(call: Uint8Array): void {
    this.succeeds(call);
  }

  withdraw(): boolean {
    return false;
  }

  private succeeds(call: Uint8Array): boolean {
    const { view } = this;
    this.record.set(call);
    if (this.fcntl(view.getInt32(0, LITTLE_ENDIAN), view.getInt32(4, LITTLE_ENDIAN), ...this.structs) < 0) return false;
    const type = view.getUint16(STRUCT_OFFSET + view.getUint16(8, LITTLE_ENDIAN), LITTLE_ENDIAN);
    return type === view.getUint16(10, LITTLE_ENDIAN);
  }
}

/** Null on a runtime that has no such interface. Throws where it has one that cannot be used. */
export function openFfiCaller(): Caller | null {
  if (process.versions.bun !== undefined) return new FfiCaller(loadForBun());
  const { Deno } = globalThis as { Deno?: DenoGlobal };
  return Deno === undefined ? null : new FfiCaller(loadForDeno(Deno));
}
