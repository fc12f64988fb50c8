/** The window functions by name. */
import { sqlError } from '../../value/errors.js';
import type { WindowCall } from '../window-specification.js';
import { aggregateOverFrames } from './aggregate.js';
import { firstValue, lag, lastValue, lead, nthValue } from './navigation.js';
import type { Calculator, Partition } from './partition.js';
import { cumulativeDistribution, denseRank, percentRank, rank, rowNumber, tile } from './ranking.js';

const WINDOW_FUNCTIONS = new Map<string, (rows: Partition, call: WindowCall) => Calculator>([
  ['row_number', rowNumber],
  ['rank', rank],
  ['dense_rank', denseRank],
  ['percent_rank', percentRank],
  ['cume_dist', cumulativeDistribution],
  ['ntile', tile],
  ['lag', lag],
  ['lead', lead],
  ['first_value', firstValue],
  ['last_value', lastValue],
  ['nth_value', nthValue],
]);

export function createCalculator(rows: Partition, call: WindowCall): Calculator {
  const definition = call.definition;
  if (definition.kind === 'aggregate') return aggregateOverFrames(rows, call, definition);
  const create = WINDOW_FUNCTIONS.get(definition.name);
  if (create === undefined) throw sqlError(`no such function: ${definition.name}`);
  return create(rows, call);
}
