/** The window functions that depend only on a row's place in its partition, whatever the frame. */
import { toInteger } from '../../value/convert.js';
import { sqlError } from '../../value/errors.js';
import { makeReal } from '../../value/value.js';
import type { WindowCall } from '../window-specification.js';
import type { Calculator, Partition } from './partition.js';

export function rowNumber(rows: Partition): Calculator {
  return () => rows.current + 1;
}

export function rank(rows: Partition): Calculator {
  return () => rows.peers().start + 1;
}

export function denseRank(rows: Partition): Calculator {
  return () => rows.peers().number + 1;
}

export function percentRank(rows: Partition): Calculator {
  return () => makeReal(rows.peers().start / Math.max(1, rows.count - 1));
}

export function cumulativeDistribution(rows: Partition): Calculator {
  return () => makeReal(rows.peers().end / rows.count);
}

/** The number of tiles comes from the first row. The larger tiles come first. */
export function tile(rows: Partition, call: WindowCall): Calculator {
  const wanted = Number(toInteger(rows.field(0, call.argumentFields[0]), call.site.host.encoding));
  if (wanted <= 0) throw sqlError('argument of ntile must be a positive integer');
  const tiles = Math.min(wanted, rows.count);
  let number = 0;
  let end = 0;
  return () => {
    if (rows.current === end) end += Math.floor(rows.count / tiles) + (++number <= rows.count % tiles ? 1 : 0);
    return number;
  };
}
