/** What Node offers portable code, from its own modules rather than the globals that fake timers replace. */
import { performance } from 'node:perf_hooks';
import timers from 'node:timers';
import { type Host, readerOf } from '../host.js';

export const NODE_HOST: Host = {
  startTimer: timers.setTimeout.bind(undefined),
  stopTimer: timers.clearTimeout.bind(undefined) as Host['stopTimer'],
  steadyTime: readerOf(performance),
  beforeEnd(action: () => void): () => void {
    process.on('beforeExit', action);
    return () => process.off('beforeExit', action);
  },
};
