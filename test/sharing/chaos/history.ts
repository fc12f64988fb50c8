/**
 * Checks that all reports, in whatever order they arrive, tell of one history.
 *
 * A writer reports the entry that it builds on before it commits, and an audit reports the last, so every entry that
 * lasts is reported. A lost commit therefore shows as two hashes for one entry, or as a read that is out of date.
 */
import { type Link, type Report, Violation } from './protocol.js';

interface Evidence {
  readonly hash: string;
  readonly witness: string;
  /** The earliest time by which it had been acknowledged or read. */
  knownBy: number;
  /** The latest read that found nothing newer. */
  newestAt: { readonly time: number; readonly witness: string };
}

export class History {
  private readonly entries = new Map<number, Evidence>();
  private readonly undone = new Set<string>();
  private last = 0;

  add(report: Report, party: string): void {
    if (!('entry' in report)) return;
    if (report.kind === 'rolled back') this.undone.add(report.hash);
    else {
      const witness = `${report.kind === 'committed' ? 'committed' : 'read'} by ${party}`;
      const evidence = this.evidenceFor(report, witness);
      evidence.knownBy = Math.min(evidence.knownBy, report.to);
      if ('from' in report && report.from > evidence.newestAt.time) evidence.newestAt = { time: report.from, witness };
      this.checkOrder(report.entry - 1, report.entry);
      this.checkOrder(report.entry, report.entry + 1);
      this.checkOrder(report.entry, this.last);
    }
    const found = this.entries.get(report.entry);
    if (found !== undefined && this.undone.has(found.hash)) {
      throw new Violation(`entry ${report.entry} was rolled back, yet ${found.witness}`);
    }
  }

  private evidenceFor({ entry, hash }: Link, witness: string): Evidence {
    const evidence = this.entries.get(entry) ?? { hash, witness, knownBy: Infinity, newestAt: { time: 0, witness } };
    if (evidence.hash !== hash) {
      throw new Violation(`a commit is lost: entry ${entry} was ${evidence.witness}, and a different one ${witness}`);
    }
    this.entries.set(entry, evidence);
    this.last = Math.max(this.last, entry);
    return evidence;
  }

  private checkOrder(older: number, newer: number): void {
    const [stale, missed] = [this.entries.get(older), this.entries.get(newer)];
    if (older >= newer || stale === undefined || missed === undefined || stale.newestAt.time <= missed.knownBy) return;
    throw new Violation(
      `a commit is lost or unseen: entry ${newer} was ${missed.witness}, and afterwards entry ${older} was ` +
        `${stale.newestAt.witness} as the newest`,
    );
  }
}
