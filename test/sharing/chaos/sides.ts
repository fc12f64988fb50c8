import type { Host } from '../child.js';
import type { Side } from './troupe.js';

/** WAL mode has half of the scenes. */
export const MODES = ['delete', 'wal', 'truncate', 'wal', 'persist', 'wal'];

/** Our own locks promise neither a snapshot nor a turn to write beside a C program, so only damage counts there. */
export function ourSide(library: string, locks: string): Side {
  return {
    name: 'clutch',
    command: [process.execPath],
    library,
    locks,
    roles: ['reader', 'readonly reader', 'thread reader', 'checkpointer'],
    keepsSnapshots: locks !== 'own',
    givesWay: locks === 'own',
  };
}

/** It has no `readonly` reader, since that fails on a killed writer's journal. */
export function nativeSide(name: string, host: Host): Side {
  return { ...host, name, roles: ['reader', 'checkpointer'], keepsSnapshots: true };
}
