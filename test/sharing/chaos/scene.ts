/** One database file, the parties that share it, and the history that they report. */
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { execNatively } from '../../durability/sqlite.js';
import { withFolder } from '../../support/folders.js';
import type { Child } from '../child.js';
import { BOOKS } from './books.js';
import type { Dice } from './dice.js';
import { History } from './history.js';
import { type Report, type Role, Violation } from './protocol.js';
import type { Side, Troupe } from './troupe.js';

export interface Party {
  readonly name: string;
  readonly side: Side;
  readonly role: Role;
  readonly child: Child;
  /** How many reports of each kind it has made. */
  readonly made: Partial<Record<Report['kind'], number>>;
}

/** Only catches a hang. */
const STALL_MILLISECONDS = 60_000;

export class Scene {
  readonly parties = new Set<Party>();
  private readonly history = new History();
  private failure: Error | undefined;

  private constructor(
    private readonly troupe: Troupe,
    private readonly dice: Dice,
    private readonly file: string,
    private readonly mode: string,
  ) {}

  static play(troupe: Troupe, dice: Dice, mode: string, script: (scene: Scene) => Promise<void>): Promise<void> {
    return withFolder(async (folder) => {
      const scene = new Scene(troupe, dice, join(folder, 'books.db'), mode);
      const format = `pragma page_size = 1024; pragma auto_vacuum = ${dice.pick(['none', 'none', 'full'])}`;
      execNatively(scene.file, `${format}; pragma synchronous = off; pragma journal_mode = ${mode}; ${BOOKS}`);
      try {
        await script(scene);
      } finally {
        await scene.kill(...scene.parties);
      }
      scene.throwFailure();
    });
  }

  enter(side: Side, role: Role): Party {
    const { file, mode } = this;
    const assignment = { role, file, mode, seed: this.dice.below(2 ** 31), keepsSnapshots: side.keepsSnapshots };
    const child = this.troupe.assign(side, assignment, (report) => this.receive(party, report));
    const party: Party = { name: `${side.name} ${role}`, side, role, child, made: {} };
    this.parties.add(party);
    child.ended.then((ending) => {
      if (this.parties.has(party)) this.failure ??= new Error(`A ${party.name} ended by itself: ${ending}`);
    });
    return party;
  }

  async enterReady(side: Side, role: Role): Promise<Party> {
    const party = this.enter(side, role);
    await this.until(`a ${party.name} to be ready`, () => 'ready' in party.made);
    return party;
  }

  /** Resolves once all that they reported has been checked. */
  async kill(...parties: Party[]): Promise<void> {
    for (const party of parties) {
      this.parties.delete(party);
      party.child.process.kill('SIGKILL');
    }
    await Promise.all(parties.map(({ child }) => child.ended));
  }

  /** Kills everyone. Then each side checks the file, and the first has to recover it. */
  async audit(sides: readonly Side[]): Promise<void> {
    await this.kill(...this.parties);
    for (const side of sides) await this.kill(await this.enterReady(side, 'auditor'));
  }

  /** Waits, and throws the first failure if there is one meanwhile. */
  async until(awaited: string, condition: () => boolean): Promise<void> {
    const deadline = performance.now() + STALL_MILLISECONDS;
    for (this.throwFailure(); !condition(); this.throwFailure()) {
      if (performance.now() > deadline) {
        const cast = [...this.parties].map(({ name, made }) => `\n  ${name} ${JSON.stringify(made)}`);
        throw new Error(`Stalled in ${this.mode} mode, waiting for ${awaited}:${cast.join('')}`);
      }
      await setTimeout(2);
    }
  }

  private throwFailure(): void {
    if (this.failure !== undefined) throw this.failure;
  }

  private receive({ name, made }: Party, report: Report): void {
    made[report.kind] = (made[report.kind] ?? 0) + 1;
    this.troupe.count(name, report.kind);
    try {
      if (report.kind === 'violation') throw new Violation(`a ${name} found that ${report.message}`);
      this.history.add(report, `a ${name}`);
    } catch (error) {
      this.failure ??= new Violation(`In ${this.mode} mode, ${(error as Error).message}`);
    }
  }
}
