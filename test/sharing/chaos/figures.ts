import { markdownTable } from '../../../bench/report.js';
import { countKills } from './run.js';
import type { Troupe } from './troupe.js';

const WORK = ['committed', 'rolled back', 'read', 'checkpointed', 'checked', 'refused'];
const COLUMNS = [...WORK, 'killed', 'helper killed', 'killed together'];

/** What each kind of party did, and how it was killed. */
export function figures(troupe: Troupe): string {
  const parties = Object.keys(troupe.counts).sort();
  const rows = parties.map((party) => [party, ...COLUMNS.map((kind) => `${troupe.counts[party][kind] ?? ''}`)]);
  const totals = `${troupe.total('committed')} commits and ${countKills(troupe)} single kills`;
  return `${markdownTable([['', ...COLUMNS], ...rows])}\n\n${totals}, in ${Math.round(process.uptime())} s`;
}
