import { markTime, type TreeState } from '../btree/tree-state.js';
import type { Resource } from './program.js';

/** Says whether something that was made from some tables still holds. */
export class Stamp implements Resource {
  /** 0 until it is first made in a run. */
  private madeAt = 0;

  constructor(private readonly trees: readonly TreeState[]) {}

  /** After `false`, the caller is taken to make it anew. */
  check(): boolean {
    const { trees, madeAt } = this;
    let holds = madeAt > 0;
    for (let index = 0; holds && index < trees.length; index++) holds = trees[index].changedAt <= madeAt;
    if (!holds) this.madeAt = markTime();
    return holds;
  }

  close(): void {
    this.madeAt = 0;
  }
}
