/** One run of the helper's program, spoken to synchronously. It never keeps this process alive. */
import type { ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import type { Socket } from 'node:net';
import { errorCode } from '../errors.js';
import type { HelperProgram } from './helper-programs.js';

const { O_NONBLOCK, O_RDWR } = fs.constants;

/** Node has no public way to use a child's socket synchronously. */
interface InnerSocket extends Socket {
  readonly _handle?: { readonly fd: number; setBlocking(isBlocking: boolean): number };
}

export class HelperProcess {
  /** The last answer's two numbers. */
  readonly answer: Int32Array = new Int32Array(2);
  /** Our end of the helper's pipe, for reading and writing, or -1 where it cannot be reached. */
  pipe = -1;
  private readonly answerBytes = new Uint8Array(this.answer.buffer);
  private socket = -1;

  private constructor(private readonly child: ChildProcess) {}

  /** Null if the program is missing or does not start. Throws where child processes are forbidden. */
  static start(program: HelperProgram, descriptors: readonly number[], onExit: () => void): HelperProcess | null {
    const numbers = [O_NONBLOCK, process.pid, ...descriptors].map(String);
    // Detached, so that Ctrl-C reaches only the application, which may still have to commit.
    const child = process
      .getBuiltinModule('node:child_process')
      .spawn(program.command, [...program.flags, ...numbers], {
        stdio: ['pipe', 'ignore', 'ignore', ...descriptors],
        env: { PATH: process.env.PATH },
        cwd: '/',
        detached: true,
      });
    child.on('error', () => undefined).unref();
    const helper = new HelperProcess(child);
    if (!helper.connect()) {
      helper.stop();
      return null;
    }
    child.on('exit', () => {
      if (helper.socket < 0) return;
      // Node has closed the socket by now.
      helper.socket = -1;
      onExit();
    });
    return helper;
  }

  /** Sends calls and waits for the answer. False if the helper has died. */
  exchange(calls: Uint8Array, length: number): boolean {
    try {
      return fs.writeSync(this.socket, calls, 0, length) === length && this.receive();
    } catch {
      return false;
    }
  }

  /** Returns once the helper can make no further call. */
  stop(): void {
    // There is no answer to this but the end of the socket.
    if (this.socket >= 0) this.exchange(this.answerBytes, 1);
    this.socket = -1;
    this.child.stdin?.destroy();
    if (this.pipe >= 0) fs.closeSync(this.pipe);
    this.pipe = -1;
  }

  private connect(): boolean {
    const { pid, stdin } = this.child;
    const handle = (stdin as InnerSocket | null)?._handle;
    if (pid === undefined || handle === undefined || !(handle.fd >= 0) || handle.setBlocking(true) !== 0) return false;
    (stdin as InnerSocket).on('error', () => undefined).unref();
    this.socket = handle.fd;
    if (!this.receive()) return false;
    const path = `/proc/${pid}/fd/${this.answer[0]}`;
    try {
      // This /proc may be another namespace's, where the number is some other process's.
      const stats = fs.statSync(path);
      if (stats.isFIFO() && (stats.ino | 0) === this.answer[1]) this.pipe = fs.openSync(path, O_RDWR | O_NONBLOCK);
    } catch {
      // Without the pipe, each unlock takes a round trip.
    }
    return true;
  }

  private receive(): boolean {
    const { answerBytes } = this;
    for (;;) {
      try {
        return fs.readSync(this.socket, answerBytes, 0, answerBytes.length, null) === answerBytes.length;
      } catch (error) {
        if (errorCode(error) !== 'EINTR') return false;
      }
    }
  }
}
