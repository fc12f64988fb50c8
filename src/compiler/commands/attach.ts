/** ATTACH and DETACH. */
import { TransactionState } from '../../pager/transaction-state.js';
import type { Attach, Detach } from '../../parser/statements.js';
import type { Expression } from '../../parser/syntax.js';
import { toText } from '../../value/convert.js';
import { SqliteError, sqlError } from '../../value/errors.js';
import { LIMITS } from '../../value/limits.js';
import type { SqlValue } from '../../value/value.js';
import { openNamedPager } from '../../vdbe/open-pager.js';
import type { Session } from '../../vdbe/session.js';
import type { Compilation } from '../compilation.js';
import { resolveConstant } from '../resolve/schema-terms.js';
import { constantTerm } from '../terms.js';
import type { Term } from '../tree.js';
import type { Command, CommandContext } from './command.js';

/** Here a lone word is a string. */
function resolveOperand(compilation: Compilation, expression: Expression): Term {
  const isWord = expression.kind === 'column' && expression.table === null;
  return isWord ? constantTerm(expression.name.text) : resolveConstant(compilation, expression);
}

function textOf(session: Session, value: SqlValue): string {
  return value === null ? '' : toText(value, session.encoding);
}

function attach(session: Session, file: string, name: string): void {
  if (session.attachments.length >= LIMITS.attached + 2) {
    throw sqlError(`too many attached databases - max ${LIMITS.attached}`);
  }
  if (session.findAttachment(name) !== undefined) throw sqlError(`database ${name} is already in use`);
  const pager = openNamedPager(session.files, file, { readonly: session.main.pager.readonly, create: true });
  const attachment = session.attach(name, pager);
  pager.exclusiveLocking = session.settings.exclusiveLocking;
  pager.toleratesLoss = session.settings.writableSchema;
  pager.autoCheckpoint = session.main.pager.autoCheckpoint;
  attachment.btree.secureDelete = session.main.btree.secureDelete;
  try {
    session.loadSchemas();
  } catch (error) {
    session.detach(attachment);
    throw error;
  }
  session.expirePrograms();
}

function detach(session: Session, name: string): void {
  const attachment = session.findAttachment(name);
  if (attachment === undefined) throw sqlError(`no such database: ${name}`);
  if (attachment === session.main || attachment.temporary) throw sqlError(`cannot detach database ${name}`);
  const readers = session.active.filter(({ program }) => program.reads.includes(attachment));
  const inTransaction = !session.transaction.autocommit && attachment.pager.state !== TransactionState.None;
  if (inTransaction || attachment.pager.state === TransactionState.Write || readers.some(({ stepping }) => stepping)) {
    throw sqlError(`database ${name} is locked`);
  }
  for (const reader of readers) {
    reader.abort(new SqliteError('SQLITE_ABORT', `query aborted: database ${name} was detached`));
  }
  session.detach(attachment);
}

export function compileAttach(statement: Attach, { compilation }: CommandContext): Command {
  const { session } = compilation;
  return {
    operands: [resolveOperand(compilation, statement.file), resolveOperand(compilation, statement.name)],
    run([file, name]: SqlValue[]): undefined {
      attach(session, textOf(session, file), textOf(session, name));
    },
  };
}

export function compileDetach(statement: Detach, { compilation }: CommandContext): Command {
  const { session } = compilation;
  return {
    operands: [resolveOperand(compilation, statement.name)],
    run([name]: SqlValue[]): undefined {
      detach(session, textOf(session, name));
    },
  };
}
