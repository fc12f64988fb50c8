/**
 * Old entries give way to a tally, so that the file stays under 100 pages: the shell's `.backup` copies that many at a
 * time, and starts again after each commit, so it would never finish a larger file.
 */
const KEPT = 3000;

export const TABLES = `create table entry (number integer primary key, note);
  create index by_note on entry (note);
  create table tally (commits, total);
  create table visit (number integer primary key);
  insert into tally values (0, 0);
  create trigger count_entry after insert on entry begin
    update tally set commits = commits + 1, total = total + new.number;
    delete from entry where number = new.number - ${KEPT};
  end;`;

export interface Contents {
  readonly integrity: string;
  readonly commits: number;
  /** 1 if the commits are those from the first to the last, with no gap. */
  readonly gapless: number;
  readonly visits: number[];
}

/** Gives `Contents` as JSON. */
export const CONTENTS = `select json_object(
  'integrity', (select * from pragma_integrity_check),
  'commits', commits,
  'gapless', total = commits * (commits + 1) / 2
    and (select count(*), coalesce(max(number), 0) from entry) = (min(commits, ${KEPT}), commits),
  'visits', json((select json_group_array(number) from visit))) from tally`;
