/** Which subqueries in FROM stand for their rows as they were when first read, and which for their tables as they are. */
import { resultRows, visitQuery } from '../analysis.js';
import type { Core, Query, Source } from '../tree.js';

/** The sources at any depth of a query, but not those within a shared common table, which is computed once. */
export function sourcesIn(query: Query): Source[] {
  const sources: Source[] = [];
  visitQuery(query, { term: () => {}, source: (source) => sources.push(source) });
  return sources;
}

export function sourcesWithin(source: Source): Source[] {
  return source.kind === 'query' ? sourcesIn(source.query) : [source];
}

/** Whether SQLite would merge the query into the one around it, as it does a few that we do not. */
function isMerged(query: Query, outer: Core): boolean {
  if (query.limit !== null || query.kind === 'values' || query.kind === 'recursive' || query.orderBy.length > 0)
    return false;
  if (query.kind === 'core') {
    return !query.isAggregate && query.distinct === null && query.windows.length === 0 && query.from.length > 0;
  }
  const isPlain = !outer.isAggregate && outer.distinct === null && query.keys.length === 0;
  const [first, ...others] = resultRows(query);
  const isUniform = others.every((row) => row.every(({ affinity }, column) => affinity === first[column].affinity));
  return isPlain && isUniform && query.arms.every((arm) => isMerged(arm, outer));
}

export function isSnapshot(source: Source, outer: Core): boolean {
  return source.kind === 'query' && (source.sharing?.shared === true || !isMerged(source.query, outer));
}
