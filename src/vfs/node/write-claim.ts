/**
 * Decides who is the writer. As a rule that is whoever made `FILE.lock`. Where that name is the application's, it is
 * whoever posted Reserved and then saw no other level. Such a writer leaves a marker in the lock folder, which makes
 * one who gets `FILE.lock` after all look at the entries too. Only the writer removes the marker.
 */
import fs from 'node:fs';
import { WriteLock } from '../vfs.js';
import { attempt, exists, patiently, unlessMissing } from './calls.js';
import type { Entry } from './entry.js';
import { creationError } from './errors.js';
import type { Peer } from './lock-folder.js';
import { LockLink, type Occupant } from './lock-link.js';
import type { Presence } from './presence.js';

export class WriteClaim {
  readonly link: LockLink;
  private readonly markerPath: string;
  private hasLink = false;
  private hasMarker = false;

  constructor(
    base: string,
    private readonly presence: Presence,
  ) {
    this.link = new LockLink(base, presence.folder);
    this.markerPath = `${presence.folder.path}/writer-without-link`;
  }

  /** Whether the entries may show a writer. */
  get isPosted(): boolean {
    return exists(this.link.path) || exists(this.markerPath);
  }

  /** Whether a dead writer has left something that taking the lock and releasing it would remove. */
  get isAbandoned(): boolean {
    const occupant = this.link.occupant();
    if (occupant.kind !== 'ours' && !exists(this.markerPath)) return false;
    return !isHeld(occupant, this.presence.folder.peers(this.presence.entry));
  }

  /** The live entries whose claims count. A backed connection is kept from other backed ones by the system's locks. */
  peers(): Peer[] {
    const { folder, entry, isBacked } = this.presence;
    return folder.peers(entry).filter((peer) => !(isBacked && peer.isBacked));
  }

  hasRival(): boolean {
    return isHeld(this.link.occupant(), this.peers());
  }

  /** Raises the level to Reserved if it succeeds. */
  take(): boolean {
    const { presence } = this;
    let isTaken = false;
    try {
      const entry = presence.enter();
      isTaken = this.link.link(entry) ? this.keepLink() : !this.hasRival() && this.contest();
      return isTaken;
    } finally {
      if (!isTaken) this.release();
    }
  }

  /** Notices that the application has removed `FILE.lock` or put its own there, and then does without. */
  verify(): void {
    const { presence } = this;
    if (!this.hasLink || this.link.isIntact(presence.entry as Entry)) return;
    this.hasLink = false;
    // An owner that was taken for dead has lost its entry as well.
    const wasEvicted = !exists((presence.entry as Entry).path);
    // Until it is shown otherwise, someone else has come in.
    presence.isLost = true;
    if (wasEvicted) return;
    // The old entry may now be the application's file.
    presence.replaceEntry();
    presence.keepAlive();
    presence.isLost = !this.goWithoutLink();
  }

  release(): void {
    const { presence, hasLink, hasMarker } = this;
    const { entry } = presence;
    this.hasLink = this.hasMarker = false;
    presence.level = WriteLock.None;
    if (entry === null) return;
    if (hasMarker && !presence.isLost) attempt(() => unlessMissing(() => fs.unlinkSync(this.markerPath)));
    // An entry that may have become the application's file is not written again.
    let isSpent = hasLink && !this.link.isIntact(entry);
    try {
      if (hasLink && !isSpent && !presence.isLost) {
        this.link.remove();
        isSpent = this.link.lingers();
      }
    } finally {
      if ((isSpent || entry.isHollow) && presence.mark === null) presence.leave();
      else if (isSpent) presence.replaceEntry();
      else if (entry.level !== WriteLock.None) presence.post(WriteLock.None);
    }
  }

  private keepLink(): boolean {
    this.hasLink = true;
    // The entry shows the claim too, in case the application takes the name. A backed one has the system's lock for that.
    if (this.presence.isBacked) this.presence.level = WriteLock.Reserved;
    else this.presence.post(WriteLock.Reserved);
    if (!exists(this.markerPath)) return true;
    this.hasMarker = !this.peers().some(isWriter);
    return this.hasMarker;
  }

  /** Posting Reserved before looking at the others means that no two connections get past the look at once. */
  private contest(): boolean {
    const { presence, link } = this;
    // Others must be able to see the entry, which they may have removed.
    if (!exists(presence.enter().path)) presence.replaceEntry();
    presence.post(WriteLock.Reserved);
    const occupant = link.occupant();
    if (isHeld(occupant, this.peers())) return false;
    if (occupant.kind === 'ours') {
      // The owner may have left in good order since its name was read, and someone else have come.
      const current = link.occupant();
      if (current.kind === 'ours' && current.owner === occupant.owner) link.remove();
    }
    if (presence.isBacked) this.removeBackedWriters();
    const outcome = occupant.kind === 'application' ? 'impossible' : link.make(presence.entry as Entry);
    if (outcome !== 'impossible') return outcome === 'made' && this.keepLink();
    return this.goWithoutLink();
  }

  /** This connection has the system's write lock, so they are dead, though a lease may hide that from others. */
  private removeBackedWriters(): void {
    const { folder, entry } = this.presence;
    for (const peer of folder.peers(entry)) if (peer.isBacked && isWriter(peer)) folder.remove(peer.name);
  }

  /** The first look shows that nobody is left to remove the marker, and the second that nobody missed it. */
  private goWithoutLink(): boolean {
    if (this.hasRival()) return false;
    try {
      if (!exists(this.markerPath)) fs.closeSync(patiently(() => fs.openSync(this.markerPath, 'a')));
    } catch (error) {
      throw creationError(error);
    }
    this.hasMarker = !this.hasRival();
    return this.hasMarker;
  }
}

function isWriter(peer: Peer): boolean {
  return peer.level !== WriteLock.None;
}

export function isHeld(occupant: Occupant, peers: readonly Peer[]): boolean {
  const owner = occupant.kind === 'ours' ? occupant.owner : undefined;
  return occupant.kind === 'dotfile' || peers.some((peer) => peer.name === owner || isWriter(peer));
}
