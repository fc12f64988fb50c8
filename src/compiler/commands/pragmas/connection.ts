/** Pragmas that set the connection's switches. */
import { Pager } from '../../../pager/pager.js';
import { sqlError } from '../../../value/errors.js';
import { Attachment } from '../../../vdbe/attachment.js';
import type { Session } from '../../../vdbe/session.js';
import type { Settings } from '../../../vdbe/settings.js';
import {
  leadingInteger,
  type PragmaCall,
  type PragmaDefinition,
  type PragmaFamily,
  parseBoolean,
  parseChoice,
  parseInt32,
  type Rows,
  setting,
} from './definition.js';

type Flag = { [Name in keyof Settings]: Settings[Name] extends boolean ? Name : never }[keyof Settings];

const TEMP_STORES: readonly string[] = ['default', 'file', 'memory'];

function setFlag(session: Session, name: Flag, argument: string): void {
  const value = parseBoolean(argument);
  if (session.settings[name] === value) return;
  session.settings[name] = value;
  session.expirePrograms();
}

function flag(name: Flag, set: typeof setFlag = setFlag): PragmaDefinition {
  return setting(
    { silent: true, functionArguments: [] },
    {
      get: ({ session }) => Number(session.settings[name]),
      set: ({ session }, argument) => set(session, name, argument),
    },
  );
}

/** A change of place deletes all temporary tables, as in SQLite. */
function setTempStore({ session }: PragmaCall, argument: string): void {
  const store = parseChoice(argument, TEMP_STORES);
  const { settings, temp, transaction, workspace } = session;
  if (store === settings.tempStore) return;
  if (temp.pager.pageCount > 0) {
    if (!transaction.autocommit || transaction.writers > 0) {
      throw sqlError('temporary storage cannot be changed from within a transaction');
    }
    session.abortReaders();
  }
  workspace.keepsFilesInMemory = TEMP_STORES[store] === 'memory';
  const pager = workspace.keepsFilesInMemory ? Pager.openMemory() : Pager.openTemporary(workspace);
  pager.useWorkspace(workspace);
  session.attachments[1] = new Attachment(temp.name, pager, true);
  settings.tempStore = store;
  session.expirePrograms();
  temp.pager.close();
}

export function connectionPragmas(): PragmaFamily {
  return {
    automatic_index: flag('automaticIndex'),
    count_changes: flag('countChanges'),
    full_column_names: flag('fullColumnNames'),
    ignore_check_constraints: flag('ignoreCheckConstraints'),
    legacy_alter_table: flag('legacyAlterTable'),
    query_only: flag('queryOnly'),
    recursive_triggers: flag('recursiveTriggers'),
    reverse_unordered_selects: flag('reverseUnorderedSelects'),
    short_column_names: flag('shortColumnNames'),
    trusted_schema: flag('trustedSchema'),
    foreign_keys: flag('foreignKeys', (session, name, argument) => {
      if (session.transaction.autocommit) setFlag(session, name, argument);
    }),
    defer_foreign_keys: flag('deferForeignKeys', (session, name, argument) => {
      setFlag(session, name, argument);
      if (session.settings.deferForeignKeys) return;
      session.transaction.postponedViolations = 0;
      session.transaction.deferredViolations = 0;
    }),
    writable_schema: flag('writableSchema', (session, name, argument) => {
      setFlag(session, name, session.defensive ? 'off' : argument);
      for (const attachment of session.attachments) {
        attachment.pager.toleratesLoss = session.settings.writableSchema;
        if (argument.toLowerCase() === 'reset') session.forgetSchema(attachment);
      }
    }),
    case_sensitive_like: {
      columns: [],
      compile:
        ({ session, argument }) =>
        (): Rows => {
          if (argument !== null) setFlag(session, 'caseSensitiveLike', argument);
          return [];
        },
    },
    busy_timeout: setting(
      { columns: ['timeout'], functionArguments: [] },
      {
        get: ({ session }) => session.settings.busyTimeout,
        set({ session }: PragmaCall, argument: string): void {
          session.settings.busyTimeout = Math.max(0, parseInt32(argument) ?? 0);
          session.hooks.busy = null;
        },
      },
    ),
    analysis_limit: setting(
      { functionArguments: [] },
      {
        get: ({ session }) => session.settings.analysisLimit,
        set({ session }: PragmaCall, argument: string): void {
          const limit = leadingInteger(argument, true) ?? -1n;
          if (limit >= 0n) session.settings.analysisLimit = Number(BigInt.asUintN(31, limit));
        },
      },
    ),
    temp_store: setting(
      { silent: true, functionArguments: [] },
      { get: ({ session }) => session.settings.tempStore, set: setTempStore },
    ),
  };
}
