import type { VirtualLibrary } from '../schema/virtual-table.js';
import { fts3Library } from './fts3/index.js';
import { fts5Library } from './fts5/index.js';
import { geopolyLibrary } from './geopoly/index.js';
import { jsonTableFunctions } from './json-each.js';
import { pageTablesLibrary } from './pages/index.js';
import { pragmaTableFunctions } from './pragma.js';
import { rtreeLibrary } from './rtree/index.js';
import { seriesTableFunction } from './series.js';

export const BUILT_IN_LIBRARIES: readonly VirtualLibrary[] = [
  { tableFunction: jsonTableFunctions },
  { tableFunction: seriesTableFunction },
  { tableFunction: pragmaTableFunctions },
  fts5Library,
  fts3Library,
  rtreeLibrary,
  geopolyLibrary,
  pageTablesLibrary,
];
