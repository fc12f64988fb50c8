/** Looks after a thread's open WALs while their connections are idle. It keeps neither them nor the process alive. */
import { tidy } from '../page-store.js';

const TEND_MILLISECONDS = 1000;

export interface Charge {
  readonly path: string;
  /** Called now and then, and when the process ends. */
  tend?(isEnding: boolean): void;
  /** Lets go of the WAL, unless a transaction is open. */
  makeRoom?(): void;
}

/** Calls `action` at that interval and when the process ends, until the function returned is called. */
export type Schedule = (milliseconds: number, action: (isEnding: boolean) => void) => () => void;

/** A `WeakRef` keeps its target until the event loop turns, so it is given this, which can be emptied sooner. */
interface Tether {
  charge: Charge | null;
}

export class Caretaker {
  private readonly charges = new Set<WeakRef<Tether>>();
  private stop: (() => void) | null = null;

  constructor(private readonly schedule: Schedule) {}

  /** Returns the function that ends the care, which the charge must keep. */
  admit(charge: Charge): () => void {
    const tether: Tether = { charge };
    const reference = new WeakRef(tether);
    this.charges.add(reference);
    this.stop ??= this.schedule(TEND_MILLISECONDS, (isEnding) => this.tendAll(isEnding));
    return () => {
      tether.charge = null;
      this.discharge(reference);
    };
  }

  tendAll(isEnding: boolean): void {
    for (const charge of this.living()) tidy(() => charge.tend?.(isEnding));
  }

  makeRoom(path: string): void {
    for (const charge of this.at(path)) charge.makeRoom?.();
  }

  at(path: string): Charge[] {
    return this.living().filter((charge) => charge.path === path);
  }

  private living(): Charge[] {
    return [...this.charges].flatMap((reference) => reference.deref()?.charge ?? this.discharge(reference) ?? []);
  }

  private discharge(reference: WeakRef<Tether>): undefined {
    this.charges.delete(reference);
    if (this.charges.size > 0) return;
    this.stop?.();
    this.stop = null;
  }
}
