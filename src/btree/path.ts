/**
 * The nodes from a tree's root down to one cell, all pinned. While a path holds nodes it is in its tree's list of
 * open cursors, and nobody else changes them: a writer first makes every other cursor save its key and let go.
 * A step loads all that it needs before it changes anything, so it can be repeated after the pager throws.
 */

import { Page } from '../pager/page.js';
import type { KeyOrder } from '../value/collation.js';
import { directoryOf, searchDirectory, UNBOUNDED } from './directory.js';
import { cellCount, childAt, isLeaf, loadChild, loadNode, MAXIMUM_DEPTH, pointersStart, TABLE } from './node.js';
import { Payload } from './overflow.js';
import { damage, NO_BYTES, type Store } from './store.js';
import type { OpenCursor, TreeState } from './tree-state.js';

const NO_PAGE = new Page(new DataView(NO_BYTES.buffer), 0, 0);

export abstract class Path implements OpenCursor {
  /** The lowest node, its bytes and words, where its cell offsets start among those, its number of cells, and the current cell. */
  node = NO_PAGE;
  data = NO_BYTES;
  words: DataView = NO_PAGE.words;
  pointers = 0;
  cells = 0;
  index = 0;
  /** The number of nodes above `node`, or -1 when none is held. */
  depth = -1;
  /** When `node` is a table's leaf, every rowid above `low` and up to `high` belongs on it. NaN if unknown. */
  low = Number.NaN;
  high = Number.NaN;
  /** Whether the last search of an index ended on the same leaf as the one before, so that the next may too. */
  clustered = false;
  /** Work space of a search of an index. Doubles from the start, so that the object keeps its shape. */
  below = Number.NaN;
  above = Number.NaN;
  previousOpen: OpenCursor | null = null;
  nextOpen: OpenCursor | null = null;
  readonly isTable: boolean;
  readonly payload: Payload;
  readonly tree: TreeState;
  private readonly ancestors: Page[] = [];
  private readonly childIndexes: number[] = [];
  /** The nodes that a step has loaded but not yet taken. */
  private readonly loaded: Page[] = [];
  /** Leaves passed since the root was entered, less those passed backwards. More than the file has means sharing. */
  private leavesPassed = 0;

  constructor(
    readonly store: Store,
    readonly rootPage: number,
    readonly order: KeyOrder | null,
  ) {
    this.isTable = order === null;
    this.payload = new Payload(store);
    this.tree = store.treeAt(rootPage);
  }

  abstract save(): void;

  /** The offset of a cell of the lowest node. */
  cellAt(index: number): number {
    return this.words.getUint16(this.pointers + 2 * index);
  }

  /** Lets go of every node. */
  release(): void {
    if (this.depth < 0) return;
    this.node.pins--;
    for (let level = this.depth - 1; level >= 0; level--) this.ancestors[level].pins--;
    this.depth = -1;
    this.forgetLeaf();
    const { previousOpen, nextOpen } = this;
    if (previousOpen === null) this.tree.first = nextOpen;
    else previousOpen.nextOpen = nextOpen;
    if (nextOpen !== null) nextOpen.previousOpen = previousOpen;
    this.previousOpen = null;
    this.nextOpen = null;
  }

  /** Makes the next search start from the root. */
  forgetLeaf(): void {
    this.low = Number.NaN;
    this.high = Number.NaN;
    this.clustered = false;
  }

  /** Holds the root alone. False for the schema of an empty file, which has no page yet. */
  enterRoot(): boolean {
    const store = this.store;
    this.leavesPassed = 0;
    if (this.depth >= 0) {
      this.climbTo(0);
      store.pager.trim();
      return true;
    }
    store.pager.trim();
    if (this.rootPage === 1 && store.pager.pageCount === 0) return false;
    store.loadSizes();
    const root = loadNode(store, this.rootPage);
    if (((root.checked & TABLE) !== 0) !== this.isTable) throw damage(root.number, 'the wrong kind of tree');
    const first = this.tree.first;
    if (first !== null) first.previousOpen = this;
    this.nextOpen = first;
    this.tree.first = this;
    root.pins++;
    this.depth = 0;
    this.focus(root);
    return true;
  }

  private focus(node: Page): void {
    this.node = node;
    this.data = node.data;
    if (this.words !== node.words) this.words = node.words;
    this.pointers = node.origin + pointersStart(node);
    this.cells = cellCount(node);
  }

  private push(index: number, child: Page): void {
    this.ancestors[this.depth] = this.node;
    this.childIndexes[this.depth++] = index;
    child.pins++;
    this.focus(child);
  }

  descend(index: number): void {
    if (this.depth === MAXIMUM_DEPTH) throw damage(this.node.number, 'tree too deep');
    this.push(index, loadChild(this.store, this.node, childAt(this.node, index)));
  }

  /**
   * From one leaf of a table, goes to the leaf where a rowid belongs by way of directories, changing only the nodes that
   * differ. After false or a throw, the path is good only for `enterRoot`.
   */
  crossTo(rowid: number): boolean {
    const { ancestors, depth, store } = this;
    this.forgetLeaf();
    store.pager.trim();
    let low = -UNBOUNDED;
    let high = UNBOUNDED;
    for (let level = 1, node = ancestors[0]; ; level++) {
      const directory = directoryOf(node);
      if (directory === null) return false;
      const index = searchDirectory(directory, rowid);
      if (index > 0) low = directory[2 * index - 2];
      if (directory[2 * index] < high) high = directory[2 * index];
      this.childIndexes[level - 1] = index;
      const number = directory[2 * index + 1] >>> 0;
      const previous = level === depth ? this.node : ancestors[level];
      node = previous.number === number ? previous : loadChild(store, node, number);
      if (node.checked !== previous.checked) return false;
      previous.pins--;
      node.pins++;
      if (level === depth) {
        this.focus(node);
        this.low = low;
        this.high = high;
        this.leavesPassed = 0;
        return true;
      }
      ancestors[level] = node;
    }
  }

  /** Goes up to the node at `level`, where `index` becomes that of the child that was left. */
  climbTo(level: number): void {
    this.forgetLeaf();
    if (level === this.depth) return;
    this.node.pins--;
    for (let above = this.depth - 1; above > level; above--) this.ancestors[above].pins--;
    this.depth = level;
    this.focus(this.ancestors[level]);
    this.index = this.childIndexes[level];
  }

  /** Goes to the first or last entry under child `index` of the node at `level`. */
  descendEdge(level: number, index: number, toLast: boolean): void {
    const { store, loaded } = this;
    store.pager.trim();
    let node = level === this.depth ? this.node : this.ancestors[level];
    let count = 0;
    for (let child = index; !isLeaf(node); child = toLast ? cellCount(node) : 0) {
      if (level + count === MAXIMUM_DEPTH) throw damage(node.number, 'tree too deep');
      node = loadChild(store, node, childAt(node, child));
      loaded[count++] = node;
    }
    const passed = this.leavesPassed + (toLast ? -1 : 1);
    if (Math.abs(passed) > store.pager.pageCount) throw damage(node.number, 'used twice');
    this.leavesPassed = passed;
    this.climbTo(level);
    for (let step = 0; step < count; step++) this.push(step === 0 ? index : toLast ? this.cells : 0, loaded[step]);
    this.index = toLast ? this.cells - 1 : 0;
  }

  /** Goes to the first or last entry. If there is none, `index` is 0. */
  enterEdge(toLast: boolean): boolean {
    if (!this.enterRoot()) return false;
    if (isLeaf(this.node) && this.cells === 0) {
      this.index = 0;
      return false;
    }
    this.descendEdge(0, toLast ? this.cells : 0, toLast);
    return true;
  }

  /** The level of the lowest ancestor with a child to the right of the path, or -1. */
  private rightFork(): number {
    let level = this.depth - 1;
    while (level >= 0 && this.childIndexes[level] === cellCount(this.ancestors[level])) level--;
    return level;
  }

  isRightmost(): boolean {
    return this.rightFork() < 0;
  }

  /** Goes to the entry after cell `index` of the lowest node. Changes nothing if there is none. */
  stepAfter(index: number): boolean {
    if (!isLeaf(this.node)) this.descendEdge(this.depth, index + 1, false);
    else if (index + 1 < this.cells) this.index = index + 1;
    else {
      const level = this.rightFork();
      if (level < 0) return false;
      // The dividers of an index are entries; those of a table are not.
      if (this.isTable) this.descendEdge(level, this.childIndexes[level] + 1, false);
      else this.climbTo(level);
    }
    return true;
  }

  /** Goes to the entry before cell `index` of the lowest node. Changes nothing if there is none. */
  stepBefore(index: number): boolean {
    if (!isLeaf(this.node)) this.descendEdge(this.depth, index, true);
    else if (index > 0) this.index = index - 1;
    else {
      let level = this.depth - 1;
      while (level >= 0 && this.childIndexes[level] === 0) level--;
      if (level < 0) return false;
      if (this.isTable) this.descendEdge(level, this.childIndexes[level] - 1, true);
      else {
        this.climbTo(level);
        this.index--;
      }
    }
    return true;
  }
}
