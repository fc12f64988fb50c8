/**
 * Scenes in each mode in turn, with a random cast and random kills. The seed fixes the choices, but not how the system
 * schedules the processes, so a failure may take several runs to come again.
 */
import { setTimeout } from 'node:timers/promises';
import type { Dice } from './dice.js';
import { killHelper } from './helpers.js';
import { Scene } from './scene.js';
import type { Side, Troupe } from './troupe.js';

export interface Plan {
  readonly sides: readonly Side[];
  readonly modes: readonly string[];
  /** It runs until it has had both this many commits and this many kills. */
  readonly transactions: number;
  readonly kills: number;
}

const MOST_KILLS_IN_A_SCENE = 20;
/** Keeps a wait for commits well short of a stall. */
const MOST_COMMITS_BETWEEN_KILLS = 500;

async function killOne(scene: Scene, troupe: Troupe, dice: Dice): Promise<void> {
  const parties = [...scene.parties];
  // Writers have the most to lose.
  const victim = dice.pick(dice.oneIn(3) ? parties.filter(({ role }) => role === 'writer') : parties);
  await scene.until(`a ${victim.name} to be ready`, () => 'ready' in victim.made);
  await setTimeout(dice.below(15));
  if (dice.oneIn(2) && killHelper(victim.child.process.pid as number, (helpers) => dice.pick(helpers))) {
    troupe.count(victim.name, 'helper killed');
    return;
  }
  await scene.kill(victim);
  troupe.count(victim.name, 'killed');
  scene.enter(victim.side, victim.role === 'writer' ? 'writer' : dice.pick(victim.side.roles));
}

async function perform(scene: Scene, troupe: Troupe, dice: Dice, plan: Plan, kills: number): Promise<void> {
  const { sides } = plan;
  for (const side of sides) scene.enter(side, 'writer');
  // In a small cast, a connection is often the first to open the file or the last to close it.
  for (let extras = dice.pick([0, 2, 4, 5]); extras > 0; extras--) {
    const side = dice.pick(sides);
    scene.enter(side, dice.oneIn(4) ? 'writer' : dice.pick(side.roles));
  }
  const longestGap = Math.min(MOST_COMMITS_BETWEEN_KILLS, (2 * plan.transactions) / plan.kills);
  for (let kill = 0; kill < kills; kill++) {
    const target = troupe.total('committed') + 1 + dice.below(longestGap);
    await scene.until('more commits', () => troupe.total('committed') >= target);
    await killOne(scene, troupe, dice);
  }
  for (const side of sides.filter(({ givesWay }) => !givesWay)) {
    const writers = [...scene.parties].filter((party) => party.side === side && party.role === 'writer');
    const commits = () => writers.reduce((sum, { made }) => sum + (made.committed ?? 0), 0);
    const before = commits();
    await scene.until(`a ${side.name} writer to commit`, () => commits() > before);
  }
  for (const { name } of scene.parties) troupe.count(name, 'killed together');
  await scene.audit(dice.oneIn(2) ? sides : sides.toReversed());
}

/** Those that end a scene are not counted. */
export function countKills(troupe: Troupe): number {
  return troupe.total('killed') + troupe.total('helper killed');
}

/** Throws the first violation. */
export async function runChaos(troupe: Troupe, dice: Dice, plan: Plan): Promise<void> {
  const { modes } = plan;
  const kills = Math.min(MOST_KILLS_IN_A_SCENE, Math.ceil(plan.kills / modes.length));
  const [commitTarget, killTarget] = [troupe.total('committed') + plan.transactions, countKills(troupe) + plan.kills];
  for (let turn = 0; troupe.total('committed') < commitTarget || countKills(troupe) < killTarget; turn++) {
    await Scene.play(troupe, dice, modes[turn % modes.length], (scene) => perform(scene, troupe, dice, plan, kills));
  }
}
