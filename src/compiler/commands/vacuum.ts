/**
 * VACUUM and VACUUM INTO. Entries are copied byte for byte and in order into new trees, so no collation, function or
 * module is needed, and rowids stay as they are.
 */
import { Btree } from '../../btree/btree.js';
import { Cursor } from '../../btree/cursor.js';
import { loadNode, TABLE } from '../../btree/node.js';
import { damage } from '../../btree/store.js';
import { Pager } from '../../pager/pager.js';
import type { Vacuum } from '../../parser/statements.js';
import type { KeyOrder } from '../../value/collation.js';
import { toInteger } from '../../value/convert.js';
import { SqliteError, sqlError } from '../../value/errors.js';
import type { Integer, SqlValue } from '../../value/value.js';
import type { Attachment } from '../../vdbe/attachment.js';
import { openNamedPager } from '../../vdbe/open-pager.js';
import type { Session } from '../../vdbe/session.js';
import { resolveConstant } from '../resolve/schema-terms.js';
import type { Command, CommandContext } from './command.js';

/** Copying compares no keys. */
const ANY_ORDER: KeyOrder = { collations: [], descending: [] };
const KEPT_FIELDS = ['schemaFormat', 'textEncoding', 'defaultCacheSize', 'userVersion', 'applicationId'] as const;
const SCHEMA_COLUMNS = 5;
const ROOT_PAGE = 3;

function rootOf(row: readonly SqlValue[]): number {
  return row[0] === 'view' || row[0] === 'trigger' ? 0 : Number(toInteger(row[ROOT_PAGE] ?? 0));
}

/** SQLite's order after a VACUUM: tables with the indexes of their constraints, other indexes, then the rest. */
function rank(row: readonly SqlValue[]): number {
  if (rootOf(row) === 0) return 2;
  return row[0] === 'index' && row[SCHEMA_COLUMNS - 1] !== null ? 1 : 0;
}

function isTableTree(btree: Btree, rootPage: number): boolean {
  return (loadNode(btree, rootPage).checked & TABLE) !== 0;
}

function copyTree(source: Btree, from: number, target: Btree, to: number): void {
  const order = isTableTree(source, from) ? null : ANY_ORDER;
  const reader = new Cursor(source, from, order);
  const writer = new Cursor(target, to, order);
  try {
    let previous: Integer = Number.NEGATIVE_INFINITY;
    for (let more = reader.first(); more; more = reader.next()) {
      if (order === null) {
        // A repeated rowid would replace a row that could still be recovered.
        const rowid = reader.rowid() as Integer;
        if (rowid <= previous) throw damage(from, 'rowids out of order');
        previous = rowid;
      }
      writer.copyFrom(reader);
    }
  } finally {
    reader.close();
    writer.close();
  }
}

/** SQLite resizes the pages of no memory database. Only such a one, of those without a file, has no journal. */
function isInMemory({ file, journalMode }: Pager): boolean {
  return file === null && (journalMode === 'memory' || journalMode === 'off');
}

/** Fills an empty database with a packed copy of `attachment`, and leaves it in its write transaction. */
function copyDatabase(
  session: Session,
  attachment: Attachment,
  pager: Pager,
  mayResize: boolean,
  reserve?: number,
): void {
  const { nextPageSize, nextAutoVacuum } = session.settings;
  const source = attachment.btree;
  const { pageSize, usableSize } = source.pager;
  const target = new Btree(pager);
  const resizes = nextPageSize !== null && mayResize && !isInMemory(source.pager);
  pager.setPageSize(resizes ? nextPageSize : pageSize, reserve ?? pageSize - usableSize);
  target.setAutoVacuum(nextAutoVacuum ?? source.autoVacuum);
  target.encoding = source.encoding;
  target.beginWrite(false);
  for (const field of KEPT_FIELDS) target.writeMeta(field, source.readMeta(field));
  target.writeMeta('schemaCookie', (source.readMeta('schemaCookie') + 1) | 0);

  const rows = attachment.readRows(1, SCHEMA_COLUMNS).sort((left, right) => rank(left) - rank(right));
  const oldRoots = rows.map(rootOf);
  const schema = new Cursor(target, 1, null);
  // Roots come first, where auto-vacuum wants them, so that no page has to move.
  for (const [index, row] of rows.entries()) {
    if (oldRoots[index] > 0)
      row[ROOT_PAGE] = target.createTree(isTableTree(source, oldRoots[index]) ? 'table' : 'index');
  }
  for (const [index, row] of rows.entries()) schema.insertRow(index + 1, row, 0, SCHEMA_COLUMNS);
  schema.close();
  for (const [index, row] of rows.entries()) {
    if (oldRoots[index] > 0) copyTree(source, oldRoots[index], target, row[ROOT_PAGE] as number);
  }
  target.prepareCommit();
}

function vacuumInPlace(session: Session, attachment: Attachment): void {
  const { pager } = attachment;
  session.abortReaders('the database was vacuumed');
  // A reader that starts to write does not wait for the lock.
  pager.endRead();
  session.writeDirectly(attachment, () => {
    const copy = isInMemory(pager) ? Pager.openMemory() : Pager.openTemporary(session.workspace);
    try {
      copyDatabase(session, attachment, copy, pager.journalMode !== 'wal');
      attachment.btree.saveCursors();
      session.forgetSchema(attachment);
      pager.replaceWith(copy);
    } finally {
      copy.close();
    }
  });
}

function vacuumInto(session: Session, attachment: Attachment, name: SqlValue): void {
  if (typeof name !== 'string') throw sqlError('non-text filename');
  if (session.settings.queryOnly) throw new SqliteError('SQLITE_READONLY');
  attachment.pager.beginRead(true);
  const copy = openNamedPager(session.files, name, { readonly: false, create: true });
  try {
    copy.synchronous = attachment.pager.synchronous;
    copy.beginWrite(false);
    // A file of one byte opens as an empty database, but is someone's file all the same.
    if (copy.pageCount > 0 || copy.file?.database.file.size()) throw sqlError('output file already exists');
    const reserve = Number(/^file:[^#]*[?&]reserve=(\d+)(?:[&#]|$)/.exec(name)?.[1]);
    copyDatabase(session, attachment, copy, true, reserve <= 255 ? reserve : undefined);
    copy.commit();
  } finally {
    copy.close();
  }
}

export function compileVacuum({ schema, into }: Vacuum, { compilation }: CommandContext): Command {
  const { session } = compilation;
  const attachment = schema === null ? session.main : compilation.attachment(schema);
  return {
    operands: into === null ? [] : [resolveConstant(compilation, into)],
    run([name]: SqlValue[]): undefined {
      // As in SQLite, which takes the temp schema to be too short-lived to be worth it.
      if (attachment.temporary) return;
      if (!session.transaction.autocommit) throw sqlError('cannot VACUUM from within a transaction');
      if (session.active.filter(({ stepping }) => stepping).length > 1) {
        throw sqlError('cannot VACUUM - SQL statements in progress');
      }
      if (into === null) vacuumInPlace(session, attachment);
      else vacuumInto(session, attachment, name);
    },
  };
}
