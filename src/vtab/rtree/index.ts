/** The `rtree` and `rtree_i32` modules, and `rtreecheck`. */
import type { VirtualHost, VirtualLibrary, VirtualModule } from '../../schema/virtual-table.js';
import { toText } from '../../value/convert.js';
import { SqliteError } from '../../value/errors.js';
import type { SqlValue } from '../../value/value.js';
import { ShadowTables } from '../shadow-tables.js';
import { checkTree } from './check.js';
import { Layout } from './node.js';
import { connectRtree } from './table.js';
import { SHADOW_SUFFIXES } from './tree.js';

function rtreeModule(isInteger: boolean): VirtualModule {
  return { connect: (declaration) => connectRtree(declaration, isInteger), shadowSuffixes: SHADOW_SUFFIXES };
}

/** rtreecheck([schema,] table) */
function checkByName(host: VirtualHost, values: SqlValue[]): string {
  const [schema, name] = ['main', ...values].slice(-2).map((value) => toText(value, host.encoding));
  const tables = new ShadowTables({ host, schema, name, arguments: [], creating: false });
  const types = tables.columnsOf(name).map((column) => column[2]);
  if (types.length === 0) throw new SqliteError('SQLITE_ERROR');
  const mappingColumns = tables.columnsOf(`${name}_rowid`).length;
  const coordinates = (types.length - mappingColumns + 1) & ~1;
  if (mappingColumns === 0 || coordinates < 2) return 'Schema corrupt or not an rtree';
  return checkTree(tables, new Layout(coordinates, types[1] === 'INT')) || 'ok';
}

export const rtreeLibrary: VirtualLibrary = {
  modules: new Map([
    ['rtree', rtreeModule(false)],
    ['rtree_i32', rtreeModule(true)],
  ]),
  functions: new Map([['rtreecheck', { minimumArguments: 1, maximumArguments: 2, call: checkByName }]]),
};
