/** Frees all that hangs from a root. The nodes above the one in hand are pinned, and none may be reached twice. */
import type { Page } from '../pager/page.js';
import { PageTable } from '../pager/page-table.js';
import { overflowOffset } from './cell.js';
import { freePage } from './free-list.js';
import {
  cellCount,
  cellOffset,
  childAt,
  formatNode,
  isLeaf,
  LEAF,
  loadChild,
  loadNode,
  MAXIMUM_DEPTH,
  TABLE_INTERIOR,
} from './node.js';
import { Payload } from './overflow.js';
import { damage, type Store } from './store.js';

function clearNode(store: Store, node: Page, depth: number, payload: Payload, freed: PageTable): number {
  if (node.pins !== 0 || freed.get(node.number) !== 0) throw damage(node.number, 'used twice');
  if (depth > MAXIMUM_DEPTH) throw damage(node.number, 'tree too deep');
  const { data, checked: kind } = node;
  const count = cellCount(node);
  let entries = kind === TABLE_INTERIOR ? 0 : count;
  node.pins++;
  try {
    store.pager.trim();
    for (let index = 0; index < count; index++) {
      const cell = cellOffset(node, index);
      if (overflowOffset(store, kind, data, cell) === 0) continue;
      payload.load(node, cell);
      payload.free(freed);
    }
    for (let index = 0; !isLeaf(node) && index <= count; index++) {
      const child = loadChild(store, node, childAt(node, index));
      entries += clearNode(store, child, depth + 1, payload, freed);
      freed.set(child.number, 1);
      freePage(store, child);
    }
  } finally {
    node.pins--;
  }
  return entries;
}

/** Leaves the root an empty leaf, and returns how many entries there were. */
export function clearTree(store: Store, rootPage: number): number {
  store.loadSettings();
  const tree = store.treeAt(rootPage);
  tree.saveAllBut(null);
  tree.noteChange();
  const root = loadNode(store, rootPage);
  const entries = clearNode(store, root, 0, new Payload(store), new PageTable());
  store.pager.write(root);
  formatNode(store, root, root.checked | LEAF, 0);
  return entries;
}
