/** What a database's name means: a path, ':memory:', '' for a temporary file, or a `file:` URI. */
import type { LockingMaker } from '../pager/locking.js';
import { Pager } from '../pager/pager.js';
import { Workspace } from '../pager/workspace.js';
import { SqliteError, sqlError } from '../value/errors.js';
import { decodeText } from '../value/text.js';
import type { Vfs } from '../vfs/vfs.js';

const MEMORY = ':memory:';

/** Where a connection's files live, and how they are shared. */
export interface FileSystem {
  readonly vfs: Vfs;
  readonly locking: LockingMaker;
}

interface Access {
  readonly readonly: boolean;
  readonly create: boolean;
}

interface Target extends Access {
  readonly path: string;
  readonly immutable?: boolean;
}

/** Each allows more than the one before. */
const ACCESS_MODES: readonly string[] = ['ro', 'rw', 'rwc'];

/** A malformed escape stands for itself, and `%00` ends the text. */
function percentDecode(text: string): string {
  const decoded = text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    const bytes = Uint8Array.from(escapes.slice(1).split('%'), (digits) => Number.parseInt(digits, 16));
    return decodeText(bytes, 0, bytes.length, 'UTF-8');
  });
  return decoded.split('\0', 1)[0];
}

function applyMode(target: Target, mode: string, allowed: Access): Target {
  if (mode === 'memory') return { ...target, path: MEMORY };
  const level = ACCESS_MODES.indexOf(mode);
  if (level < 0) throw sqlError(`no such access mode: ${mode}`);
  if (level > (allowed.readonly ? 0 : allowed.create ? 2 : 1)) {
    throw new SqliteError('SQLITE_PERM', `access mode not allowed: ${mode}`);
  }
  return { ...target, readonly: mode === 'ro', create: mode === 'rwc' };
}

function parseUri(uri: string, allowed: Access): Target {
  const [, authority, path, query = ''] = /^file:(?:\/\/([^/]*))?([^?#]*)(?:\?([^#]*))?/.exec(uri) as RegExpExecArray;
  if (authority && authority !== 'localhost') throw sqlError(`invalid uri authority: ${authority}`);
  // A Windows path comes as /C:/folder.
  let target: Target = { ...allowed, path: percentDecode(path).replace(/^\/(?=[a-z]:[\\/])/i, '') };
  for (const parameter of query.split('&')) {
    const [key, ...rest] = parameter.split('=').map(percentDecode);
    const value = rest.join('=');
    if (key === 'mode') target = applyMode(target, value, allowed);
    else if (key === 'immutable') target = { ...target, immutable: /^(0*[1-9]|(on|yes|true)$)/i.test(value) };
    else if (key === 'vfs') throw sqlError(`no such vfs: ${value}`);
    else if (key === 'cache' && value !== 'shared' && value !== 'private') {
      throw sqlError(`no such cache mode: ${value}`);
    }
  }
  return target;
}

export function openPager({ vfs, locking }: FileSystem, name: string, options: Access): Pager {
  const access = { readonly: options.readonly, create: options.create };
  const target = name.startsWith('file:') ? parseUri(name, access) : { ...access, path: name };
  if (target.path === MEMORY) return Pager.openMemory(undefined, target.readonly);
  if (target.path !== '') return Pager.openFile(vfs, target.path, target, locking);
  return target.readonly ? Pager.openMemory(undefined, true) : Pager.openTemporary(new Workspace(vfs));
}

/** For a second database of a connection, whose failure to open must say which it was. */
export function openNamedPager(files: FileSystem, name: string, options: Access): Pager {
  try {
    return openPager(files, name, options);
  } catch (error) {
    if (!(error instanceof SqliteError && error.code.startsWith('SQLITE_CANTOPEN'))) throw error;
    throw new SqliteError(error.code, `unable to open database: ${name}`, { cause: error });
  }
}
