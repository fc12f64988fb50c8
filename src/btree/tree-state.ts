/** What all cursors on one tree share: a list of those that hold pages, and when the tree last changed. */

/** A cursor that holds pages, in its tree's doubly linked list. */
export interface OpenCursor {
  previousOpen: OpenCursor | null;
  nextOpen: OpenCursor | null;
  /** Remembers the key, lets go of the pages, and leaves the list. Throws only a page fault, having changed nothing. */
  save(): void;
}

let clock = 1;

/** A moment after every change so far, and before every later one. */
export function markTime(): number {
  return clock++;
}

export class TreeState {
  first: OpenCursor | null = null;
  changedAt = 0;

  noteChange(): void {
    this.changedAt = clock;
  }

  saveAllBut(kept: OpenCursor | null): void {
    for (let cursor = this.first; cursor !== null; ) {
      const following = cursor.nextOpen;
      if (cursor !== kept) cursor.save();
      cursor = following;
    }
  }
}
