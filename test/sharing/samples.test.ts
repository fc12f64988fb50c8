/**
 * Files that release 5173bb1 left when it was killed, gzipped. It had committed 24 items as 'old' and then three of them
 * as 'new', and was inside a transaction. In the first two samples that had spilled 'bad' items, and the lock is left out.
 */
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { askSqlite } from '../durability/sqlite.js';
import { withConnection } from '../durability/support.js';
import { testFolder } from '../pager/folder.js';
import { backdate } from '../vfs/support.js';

type Files = Record<string, string>;

const SAMPLES: Record<string, Files> = JSON.parse(fs.readFileSync(new URL('samples.json', import.meta.url), 'utf8'));
const STATES = `select (select * from pragma_integrity_check) || ': ' || group_concat(items, ', ')
  from (select count(*) || ' ' || state as items from item group by state order by state)`;

function restore(files: Files): string {
  const folder = testFolder();
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), gunzipSync(Buffer.from(content, 'base64')));
  }
  return folder;
}

describe.each(['auto', 'own'])('under %s locks', (locks) => {
  for (const [name, files] of Object.entries(SAMPLES)) {
    test(`a database with ${name} opens whole, and takes a write`, () => {
      vi.stubEnv('CLUTCH_LOCKS', locks);
      onTestFinished(() => void vi.unstubAllEnvs());
      const folder = restore(files);
      // A lock from another machine lasts for its lease.
      for (const entry of Object.keys(files).filter((key) => key.includes('-locks/')))
        backdate(path.join(folder, entry), 20_000);
      const file = path.join(folder, 'sample.db');
      withConnection(file, { busyTimeout: 60_000 }, (db) => {
        expect(db.queryvalue(STATES)).toBe('ok: 3 new, 21 old');
        db.exec("insert into item (state) values ('added')");
      });
      expect(fs.readdirSync(folder)).toEqual(['sample.db']);
      expect(askSqlite(file, STATES)).toBe('ok: 1 added, 3 new, 21 old');
    });
  }
});
