/** Starts the parties' processes, one ahead for each side, and counts what they do. */
import { join } from 'node:path';
import { bundle } from '../../../scripts/bundle.js';
import { type Child, type Host, startChild } from '../child.js';
import type { Assignment, Report, Role } from './protocol.js';

export interface Side extends Host {
  readonly name: string;
  /** The roles that it plays besides the writer's. */
  readonly roles: readonly Role[];
  readonly keepsSnapshots: boolean;
  /** Whether it may be kept from writing for as long as another side has the file open. */
  readonly givesWay?: boolean;
}

interface Spare {
  readonly child: Child;
  receive?: (report: Report) => void;
}

export class Troupe {
  /** By party, and then by kind of report or of kill. */
  readonly counts: Record<string, Record<string, number>> = {};
  private readonly spares = new Map<Side, Spare>();
  private readonly children = new Set<Child>();

  private constructor(private readonly script: string) {}

  /** Lends a troupe, and ends all its processes afterwards. */
  static async lend<Result>(folder: string, use: (troupe: Troupe) => Promise<Result>): Promise<Result> {
    const troupe = new Troupe(join(folder, 'party.mjs'));
    await bundle('test/sharing/chaos/party.ts', troupe.script);
    try {
      return await use(troupe);
    } finally {
      for (const child of troupe.children) child.process.kill('SIGKILL');
      await Promise.all([...troupe.children].map(({ ended }) => ended));
    }
  }

  assign(side: Side, assignment: Assignment, receive: (report: Report) => void): Child {
    const spare = this.spares.get(side) ?? this.start(side);
    spare.receive = receive;
    spare.child.process.stdin.write(JSON.stringify(assignment));
    this.spares.set(side, this.start(side));
    return spare.child;
  }

  count(party: string, kind: string): void {
    this.counts[party] ??= {};
    this.counts[party][kind] = (this.counts[party][kind] ?? 0) + 1;
  }

  total(kind: string): number {
    return Object.values(this.counts).reduce((sum, counts) => sum + (counts[kind] ?? 0), 0);
  }

  private start(side: Side): Spare {
    const child = startChild<Report>(side, [this.script], (report) => spare.receive?.(report));
    const spare: Spare = { child };
    this.children.add(child);
    child.ended.then(() => this.children.delete(child));
    return spare;
  }
}
