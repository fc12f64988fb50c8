/** Requests to one URL, each with a time limit, and with the failures that may pass told from those that will not. */

import { DURATION, FUNCTION, type Rule } from '../../api/options.js';
import { SqliteError } from '../../value/errors.js';
import { startTimer, stopTimer } from '../../vfs/host.js';
import { onAbort, unlessAborted } from '../waiting.js';
import { DEFAULT_RETRIES, messageOf, RETRIES, Transient } from './retries.js';

const DEFAULT_TIMEOUT = 30_000;
/** The slowest upload that is waited for, in bytes a millisecond. */
const SLOWEST_UPLOAD = 50;
const LONGEST_TIMER = 2 ** 31 - 1;

/** How a storage makes its requests. */
export interface HttpOptions {
  /** Makes each request, in place of the runtime's `fetch`. */
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Sent with each request. */
  readonly headers?: Readonly<Record<string, string>> | Headers;
  /** How often a request is repeated after a 408, a 429, a 5xx or a broken connection. Default: `4`. */
  readonly retries?: number;
  /** Milliseconds of silence after which a connection counts as broken. Default: `30000`. */
  readonly timeout?: number;
}

/** @internal */
export const HTTP_RULES: Readonly<Record<string, Rule>> = {
  fetch: FUNCTION,
  headers: ['an object or Headers', (value) => typeof value === 'object' && value !== null],
  retries: RETRIES,
  timeout: DURATION,
};

/** Reads a response's body. Gives null, having stopped, if it is longer than `limit`. */
export type BodyReader = (limit: number) => Promise<Uint8Array | null>;

export interface HttpRequest {
  readonly method: 'GET' | 'PUT';
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: Uint8Array;
  readonly signal: AbortSignal;
}

function retryAfter(response: Response): number {
  const value = response.headers.get('retry-after') ?? '';
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}

function concatenate(chunks: readonly Uint8Array[], length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

export class HttpClient {
  /** The URL for messages, without the parts that may hold a secret. */
  readonly name: string;
  readonly retries: number;
  private readonly url: string;

  constructor(
    url: string | URL,
    private readonly options: HttpOptions,
  ) {
    if (typeof (url as Partial<URL> | null)?.href !== 'string' && typeof url !== 'string') {
      throw new TypeError('a URL must be a string or a URL');
    }
    this.url = String(url);
    this.name = this.url.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//');
    this.retries = options.retries ?? DEFAULT_RETRIES;
  }

  refusal(problem: string): SqliteError {
    return new SqliteError('SQLITE_CANTOPEN', `unable to open database file: ${this.name} ${problem}`);
  }

  /** Makes one request. Whatever of the body `handle` leaves unread is dropped. */
  async send<Result>(
    { method, headers, body, signal }: HttpRequest,
    handle: (response: Response, readBody: BodyReader) => Promise<Result>,
  ): Promise<Result> {
    const { fetch: request = fetch, timeout = DEFAULT_TIMEOUT } = this.options;
    const merged = new Headers(this.options.headers as Record<string, string>);
    for (const [name, value] of Object.entries(headers)) merged.set(name, value);
    const controller = new AbortController();
    const stopForwarding = onAbort([signal], (reason) => controller.abort(reason));
    const within = async <Value>(action: () => Promise<Value>, limit: number): Promise<Value> => {
      const giveUp = (): void => controller.abort(new Error('it timed out'));
      const timer = startTimer(giveUp, Math.min(limit, LONGEST_TIMER));
      try {
        return await unlessAborted(action(), controller.signal);
      } catch (cause) {
        const message = messageOf(cause).replaceAll(this.url, this.name);
        throw new Transient(`the request to ${this.name} failed: ${message}`, 0, { cause });
      } finally {
        stopTimer(timer);
      }
    };
    let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
    const readBody: BodyReader = async (limit) => {
      const chunks: Uint8Array[] = [];
      for (let length = 0; length <= limit; ) {
        const chunk = (await within(async () => reader?.read(), timeout))?.value;
        if (chunk === undefined) return concatenate(chunks, length);
        chunks.push(chunk);
        length += chunk.length;
      }
      return null;
    };
    try {
      const init = { method, headers: Object.fromEntries(merged), body, signal: controller.signal } as RequestInit;
      const response = await within(() => request(this.url, init), timeout + (body?.length ?? 0) / SLOWEST_UPLOAD);
      reader = response.body?.getReader();
      const { status } = response;
      if (status === 408 || status === 429 || (status >= 500 && status !== 501)) {
        const failure = new Transient(`${this.name} answered HTTP ${status}`, retryAfter(response));
        failure.wasRefused = status === 429;
        throw failure;
      }
      return await handle(response, readBody);
    } finally {
      stopForwarding();
      reader?.cancel().catch(() => {});
    }
  }
}
