/** What each role does. A party is ready once it has started its work, or has done it and only stays. */
import { isBusy } from '../library.js';
import { type Desk, report } from './desk.js';
import type { Role } from './protocol.js';
import { checkIntegrity, readBooks } from './reading.js';
import { beginTransfer, checkpoint, transfer } from './writing.js';

type Work = (desk: Desk) => unknown;

/** Whether the work was done. Only a busy database may prevent it. */
async function attempt(desk: Desk, work: Work): Promise<boolean> {
  try {
    await work(desk);
    return true;
  } catch (error) {
    if (!isBusy(error)) throw error;
    desk.rollBack();
    report({ kind: 'refused' });
    await desk.pause(3);
    return false;
  }
}

async function insist(desk: Desk, ...works: Work[]): Promise<void> {
  for (const work of works) while (!(await attempt(desk, work)));
}

/** Bursts at full pace, with pauses between them, some of which are spent with the file closed. */
function inBursts(longest: number, work: Work): Work {
  return async (desk) => {
    const { dice } = desk;
    report({ kind: 'ready' });
    for (;;) {
      for (let left = dice.below(longest); left >= 0; left--) await attempt(desk, work);
      if (dice.oneIn(4)) await attempt(desk, readBooks);
      if (dice.oneIn(15)) await attempt(desk, checkIntegrity);
      if (dice.oneIn(5)) desk.close();
      await desk.pause(dice.pick([2, 20, 60]));
    }
  };
}

function once(...works: Work[]): Work {
  return async (desk) => {
    await insist(desk, ...works);
    report({ kind: 'ready' });
  };
}

const transfers = Array.from({ length: 5 }, () => transfer);

export const ROLES: Record<Role, Work> = {
  writer: inBursts(60, (desk) => (desk.dice.oneIn(80) ? checkpoint(desk) : transfer(desk))),
  reader: inBursts(6, readBooks),
  'readonly reader': inBursts(6, readBooks),
  'thread reader': inBursts(6, readBooks),
  checkpointer: inBursts(3, checkpoint),
  auditor: once(readBooks, checkIntegrity),
  idler: once(...transfers),
  holder: once(...transfers, (desk) => desk.db.exec('begin immediate')),
  spiller: once(...transfers, (desk) => {
    desk.db.exec('pragma cache_size = 5');
    beginTransfer(desk, 'immediate', 60);
  }),
};
