/** Methods that keep users' callbacks from work that is half done. Each is described as: inputs -> outputs. */
import type { TreeState } from '../../btree/tree-state.js';
import type { Index } from '../../schema/objects.js';
import { SqliteError } from '../../value/errors.js';
import type { Frame } from '../frame.js';
import type { Resource } from '../program.js';
import type { Session } from '../session.js';
import { method, reader } from './operation.js';

/** Throws where the statement that called this one is half way through a row of the table. */
export const BeginRow = reader<TreeState>('BeginRow', (table, _row, frame) => {
  const { execution } = frame;
  const { active, transaction } = execution.session;
  if (transaction.writers > 1 && active.some((other) => other !== execution && other.halfChanged === table)) {
    throw new SqliteError('SQLITE_LOCKED');
  }
  frame.halfChanged = table;
});
/** Makes any call of the progress hook that was put off. */
export const EndRow = method('EndRow', (_target, _row, frame) => {
  const { session } = frame.execution;
  frame.halfChanged = null;
  if (session.isProgressDue) session.reportProgress();
});

/** An index that is being filled. Statements that callbacks run meanwhile neither use it nor change it. */
export class IndexBuild implements Resource {
  private place = -1;

  constructor(
    private readonly session: Session,
    private readonly index: Index,
  ) {}

  begin({ execution }: Frame): void {
    const { session, index } = this;
    session.requireSoleWriter();
    // A foreign key may need it.
    execution.holdsProgress = index.unique && session.settings.foreignKeys;
    this.place = index.table.indexes.indexOf(index);
    index.table.indexes.splice(this.place, 1);
    session.isBuildingIndex = true;
    session.expirePrograms();
  }

  /** Follows a callback's change to the table. The next try calls no progress hook, and is the last. */
  retry({ execution }: Frame): void {
    if (execution.holdsProgress) throw new SqliteError('SQLITE_LOCKED');
    execution.holdsProgress = true;
  }

  close(): void {
    if (this.place < 0) return;
    this.index.table.indexes.splice(this.place, 0, this.index);
    this.place = -1;
    this.session.isBuildingIndex = false;
    this.session.expirePrograms();
  }
}

export const BeginBuild = method<IndexBuild>('BeginBuild', (build, _row, frame) => build.begin(frame));
export const RetryBuild = method<IndexBuild>('RetryBuild', (build, _row, frame) => build.retry(frame));
