import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { open } from '../../src/node.js';

test('a finished iterator does not keep its statement until the event loop turns', () => {
  setFlagsFromString('--expose-gc');
  const collect: () => void = runInNewContext('gc');
  const heapAfter = (count: number) => {
    const db = open();
    for (let number = 0; number < count; number++) {
      // Each statement holds 100 kB of text of its own.
      const [row] = db.query(`select ${number} as number /* ${'.'.repeat(100_000)} */`);
      expect(row).toEqual({ number });
    }
    db.close();
    collect();
    return process.memoryUsage().heapUsed;
  };
  const before = heapAfter(1);
  expect(heapAfter(300) - before).toBeLessThan(10_000_000);
});
