import type { FunctionHost } from '../functions/definition.js';
import { Pager } from '../pager/pager.js';
import { TransactionState } from '../pager/transaction-state.js';
import { Workspace } from '../pager/workspace.js';
import type { VirtualLibrary } from '../schema/virtual-table.js';
import { BINARY, type Collation, NOCASE, RTRIM } from '../value/collation.js';
import { SqliteError, sqlError } from '../value/errors.js';
import { foldCase, sameName } from '../value/names.js';
import type { Encoding } from '../value/text.js';
import type { Integer } from '../value/value.js';
import { Attachment } from './attachment.js';
import type { Execution } from './execution.js';
import { Extensions } from './extensions.js';
import { Hooks } from './hooks.js';
import type { FileSystem } from './open-pager.js';
import { Settings } from './settings.js';
import { Transaction } from './transaction.js';

const LONGEST_BUSY_SLEEP = 20;
/** How many turns of its loops a program takes between pauses, unless a progress hook asks for another number. */
const TURNS = 1000;

/** A connection as the engine sees it: its files and their catalogues, its transaction, its running statements. */
export class Session implements FunctionHost {
  /** Main, temp, then the attached files. */
  readonly attachments: Attachment[] = [];
  readonly settings: Settings = new Settings();
  readonly transaction: Transaction = new Transaction(this);
  readonly workspace: Workspace;
  readonly extensions: Extensions;
  readonly hooks: Hooks = new Hooks();
  /** Statements that have started and not finished, oldest first. */
  readonly active: Execution[] = [];
  /** Each is called once, when a statement has wholly ended. */
  readonly cleanups: (() => void)[] = [];
  /** As SQLITE_DBCONFIG_DEFENSIVE. Programs bake it in. */
  defensive = false;
  encoding: Encoding = 'UTF-8';
  changes = 0;
  totalChanges = 0;
  /** Rows changed by the engine's own SQL, which count only where a virtual table runs it. */
  internalChanges = 0;
  lastInsertRowid: Integer = 0;
  /** Goes up whenever compiled programs may no longer hold. */
  generation = 0;
  /** Goes up whenever a catalogue is forgotten. */
  schemaResets = 0;
  /** What `now` returns, or 0 until it is asked in this step. */
  clock = 0;
  /** Set while a read that another connection overtook is tried again. */
  isRetrying = false;
  /** Turns of a loop that are left before the next pause. */
  turns = TURNS;
  /** Set while an index is kept out of the catalogue, which a change of schema would read again. */
  isBuildingIndex = false;
  isProgressDue = false;
  private isInProgressHook = false;
  private busySince = 0;
  private slept = 0;

  constructor(
    readonly files: FileSystem,
    main: Pager,
    libraries: readonly VirtualLibrary[],
  ) {
    this.extensions = new Extensions(libraries);
    this.workspace = new Workspace(files.vfs);
    this.attach('main', main);
    const temp = new Attachment('temp', Pager.openTemporary(this.workspace), true);
    this.attachments.push(temp);
  }

  get main(): Attachment {
    return this.attachments[0];
  }

  get temp(): Attachment {
    return this.attachments[1];
  }

  get caseSensitiveLike(): boolean {
    return this.settings.caseSensitiveLike;
  }

  get binary(): Collation {
    return BINARY[this.encoding];
  }

  /** Whether the caller is a callback, with the engine further up the stack. */
  get isRunning(): boolean {
    return this.transaction.isSealed || this.active.some(({ stepping }) => stepping);
  }

  /** Whether a user's code may run in the middle of a statement, and use this connection. */
  get hasCallbacks(): boolean {
    const { hooks, extensions } = this;
    const defined = extensions.functions.size + extensions.modules.size + extensions.tableFunctions.size;
    return defined > 0 || hooks.update !== null || hooks.progress !== null;
  }

  /** A short read takes no lock, and risks being overtaken. One that cannot simply start again must keep writers off. */
  get holdsSnapshots(): boolean {
    return this.isRetrying || !this.transaction.autocommit;
  }

  /** Deals with the error of a read that has shown nothing yet. If it was only overtaken, `read` is run again. */
  retryOvertaken<Result>(error: unknown, read: () => Result): Result {
    const isOvertaken = (thrown: unknown): boolean =>
      thrown instanceof SqliteError && thrown.code === 'SQLITE_BUSY_SNAPSHOT';
    if (!isOvertaken(error) || this.holdsSnapshots || this.active.length > 0) throw error;
    const { busyTimeout } = this.settings;
    const deadline = Date.now() + busyTimeout;
    this.isRetrying = true;
    try {
      for (let tries = 0; ; tries++) {
        try {
          return read();
        } catch (again) {
          if (!isOvertaken(again) || Date.now() >= deadline || tries > busyTimeout) throw again;
        }
      }
    } finally {
      this.isRetrying = false;
    }
  }

  now(): number {
    if (this.clock === 0) this.clock = Date.now();
    return this.clock;
  }

  attach(name: string, pager: Pager): Attachment {
    pager.useWorkspace(this.workspace);
    pager.busyHandler = (attempt: number): boolean => this.waitForLock(attempt);
    const attachment = new Attachment(name, pager, false);
    this.attachments.push(attachment);
    return attachment;
  }

  detach(attachment: Attachment): void {
    this.attachments.splice(this.attachments.indexOf(attachment), 1);
    this.expirePrograms();
    attachment.pager.close();
  }

  /** For a command that must act before its write lock is taken. Outside a transaction, `change` is one of its own. */
  writeDirectly(attachment: Attachment, change: () => void): void {
    const { transaction } = this;
    const isWholeTransaction = transaction.autocommit && transaction.writers === 0;
    try {
      transaction.beginWrite(attachment, false);
      change();
      if (isWholeTransaction) transaction.commitAll();
    } catch (error) {
      if (isWholeTransaction) transaction.rollbackAll();
      throw error;
    }
  }

  findAttachment(name: string): Attachment | undefined {
    return this.attachments.find((attachment) => sameName(attachment.name, name));
  }

  /** Called when a program pauses. Throws if it is to stop. */
  pause(): void {
    this.resetTurns();
    // The flag is cleared only once no statement is active, which an abandoned iterator must not put off.
    if (Atomics.load(this.hooks.interruptFlag, 0) !== 0) {
      this.interrupt();
      throw new SqliteError('SQLITE_INTERRUPT');
    }
    this.reportProgress();
    this.hooks.pause?.();
  }

  /** The hook may read and write, so it waits while a change is half done. What it runs does not call it again. */
  reportProgress(): void {
    const { progress } = this.hooks;
    this.isProgressDue = false;
    if (progress === null || this.isInProgressHook) return;
    this.isProgressDue = this.active.some(
      (other) => other.halfChanged !== null || (other.stepping && other.holdsProgress),
    );
    if (this.isProgressDue) return;
    this.isInProgressHook = true;
    try {
      if (progress.call()) throw new SqliteError('SQLITE_INTERRUPT');
    } finally {
      this.isInProgressHook = false;
      this.resetTurns();
    }
  }

  resetTurns(): void {
    this.turns = this.hooks.progress?.interval ?? TURNS;
  }

  /** Ends the statements that are waiting between rows, and has the others stop at their next pause. */
  interrupt(): void {
    this.abortWaiting(new SqliteError('SQLITE_INTERRUPT'));
    if (this.active.length === 0) return;
    this.hooks.interruptFlag[0] = 1;
    this.turns = 0;
  }

  /** Throws where there is none by that name. */
  collation(name: string): Collation {
    const key = name === 'BINARY' ? 'binary' : foldCase(name);
    const own = this.extensions.collations.get(key);
    if (own !== undefined) {
      this.extensions.userReferences++;
      return own;
    }
    switch (key) {
      case 'binary':
        return this.binary;
      case 'nocase':
        return NOCASE;
      case 'rtrim':
        return RTRIM;
      default:
        throw new SqliteError('SQLITE_ERROR_MISSING_COLLSEQ', `no such collation sequence: ${name}`);
    }
  }

  /** Reads every catalogue that is not in memory. Main's comes first, since it sets the encoding. */
  loadSchemas(): void {
    for (const attachment of this.attachments) {
      if (attachment.loaded) continue;
      const wasIdle = attachment.pager.state === TransactionState.None;
      attachment.pager.beginRead(this.holdsSnapshots);
      try {
        const stored = attachment.storedEncoding() ?? this.encoding;
        if (attachment === this.main) this.useEncoding(stored);
        if (stored !== this.encoding) {
          throw sqlError('attached databases must use the same text encoding as main database');
        }
        attachment.load(stored, this.settings.writableSchema);
      } finally {
        if (wasIdle) attachment.pager.endRead();
      }
    }
  }

  useEncoding(encoding: Encoding): void {
    if (encoding === this.encoding) return;
    this.encoding = encoding;
    for (const attachment of this.attachments) this.forgetSchema(attachment);
  }

  /** Forgets the catalogues that other connections have changed, and returns whether there were any. */
  forgetStaleSchemas(): boolean {
    const before = this.generation;
    for (const attachment of this.attachments) {
      if (!attachment.loaded || attachment.pager.state !== TransactionState.None) continue;
      attachment.pager.beginRead();
      try {
        if (attachment.isStale()) this.forgetSchema(attachment);
      } finally {
        attachment.pager.endRead();
      }
    }
    return this.generation !== before;
  }

  /** The catalogue is read again before the next statement is compiled. */
  forgetSchema(attachment: Attachment): void {
    attachment.loaded = false;
    this.schemaResets++;
    this.expirePrograms();
  }

  expirePrograms(): void {
    this.generation++;
  }

  /** To be called, inside the write transaction, before a statement changes `sqlite_schema` or the catalogue. */
  noteSchemaChange(attachment: Attachment): void {
    if (this.isBuildingIndex) throw new SqliteError('SQLITE_LOCKED');
    this.transaction.schemaChanges++;
    attachment.advanceCookie();
    this.expirePrograms();
  }

  /**
   * Ends the statements that are waiting between rows, because their trees are about to go. Their next step throws.
   * One that is in mid-step cannot be ended, so this throws unless it is the command that calls this.
   */
  abortReaders(cause = 'the schema changed'): void {
    this.requireSoleWriter();
    if (this.active.some(({ stepping, program }) => stepping && !program.eager)) throw new SqliteError('SQLITE_LOCKED');
    this.abortWaiting(new SqliteError('SQLITE_ABORT', `query aborted: ${cause} while it was being read`));
  }

  /** For a command that adds or removes a tree. A write that called it would go on with the trees that it knows. */
  requireSoleWriter(): void {
    const writers = this.active.filter(({ writing, program }) => writing && !program.internal);
    if (writers.length > 1) throw new SqliteError('SQLITE_LOCKED');
  }

  abortWaiting(reason: SqliteError): void {
    for (const execution of this.active.filter((other) => !other.stepping)) execution.abort(reason);
  }

  close(): void {
    try {
      for (const execution of [...this.active]) execution.reset();
    } finally {
      this.transaction.end();
      for (const attachment of this.attachments) attachment.pager.close();
      this.workspace.close();
    }
  }

  private waitForLock(attempt: number): boolean {
    if (this.hooks.busy !== null) return this.hooks.busy(attempt);
    if (attempt === 0) {
      this.busySince = Date.now();
      this.slept = 0;
    }
    // A test may have stopped the clock.
    const remaining = this.settings.busyTimeout - Math.max(this.slept, Date.now() - this.busySince);
    if (remaining <= 0) return false;
    const pause = Math.min(remaining, 1 + attempt, LONGEST_BUSY_SLEEP);
    this.files.vfs.sleep(pause);
    this.slept += pause;
    return true;
  }
}
