/** Scenes in which one side has the file first, and the other then wants to write. */
import { setTimeout } from 'node:timers/promises';
import { type Role, Violation } from './protocol.js';
import type { Party, Scene } from './scene.js';
import type { Side } from './troupe.js';

type Handover = (scene: Scene, first: Side, second: Side) => Promise<void>;

/** Longer than a connection takes to notice another release's and make room, which it must not do in a transaction. */
const HOLD_MILLISECONDS = 1300;

const untilCommit = (scene: Scene, { name, made }: Party) =>
  scene.until(`a ${name} to commit`, () => 'committed' in made);

const besideIdleConnection: Handover = async (scene, first, second) => {
  await scene.enterReady(first, 'idler');
  await untilCommit(scene, scene.enter(second, 'writer'));
  await scene.audit([first]);
};

/** The writer is refused for as long as the transaction is open, and recovers the file once its owner is killed. */
function afterKilling(role: Role): Handover {
  return async (scene, first, second) => {
    const holder = await scene.enterReady(first, role);
    const writer = scene.enter(second, 'writer');
    const hasWritten = () => 'committed' in writer.made || 'rolled back' in writer.made;
    await scene.until(`a ${writer.name} to be refused`, () => 'refused' in writer.made || hasWritten());
    await setTimeout(HOLD_MILLISECONDS);
    if (hasWritten()) throw new Violation(`A ${writer.name} wrote during the transaction of a ${holder.name}`);
    await scene.kill(holder);
    await untilCommit(scene, writer);
    await scene.audit([first]);
  };
}

export const HANDOVERS = [besideIdleConnection, afterKilling('holder'), afterKilling('spiller')];
