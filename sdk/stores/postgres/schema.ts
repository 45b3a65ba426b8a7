// The verifier's own tables, which may share a database with anything else. Steps are only ever added.

export const SCHEMA_STEPS: readonly string[] = [
  `
create table rodit_verifier_sessions (
  id text primary key,
  serial bigint generated always as identity,
  token_id text not null,
  owner_id text not null,
  created_at bigint not null,
  expires_at bigint not null,
  closed_at bigint,
  close_reason text,
  keep_until bigint not null
);
create index on rodit_verifier_sessions (token_id, serial);
create index on rodit_verifier_sessions (keep_until);

create table rodit_verifier_proofs (id text primary key, until_ms bigint not null);
create index on rodit_verifier_proofs (until_ms);

-- Spare room on each page and no index on what changes let a count be updated in place.
create table rodit_verifier_counters (
  name text primary key,
  used bigint not null,
  ends_at bigint not null,
  window_seconds bigint not null,
  first_start bigint not null
) with (fillfactor = 70);

create function rodit_verifier_take(
  session_id text, now_ms bigint, names text[], limits bigint[], ends bigint[], windows bigint[], starts bigint[],
  out outcome text, out counts bigint[], out ends_at bigint[]
) language plpgsql as $$
begin
  if session_id is not null then
    select case
      when s.closed_at is not null then 'session_status_closed'
      when now_ms >= s.expires_at * 1000 then 'session_expired'
    end into outcome from rodit_verifier_sessions s where s.id = session_id;
    if not found then outcome := 'session_not_found'; end if;
    if outcome is not null then return; end if;
  end if;
  outcome := 'counted';
  if cardinality(names) = 0 then return; end if;

  -- This locks every counter, changed or not, and in one order, so that two requests cannot deadlock.
  insert into rodit_verifier_counters as c
  select b.name, 0, b.ending, b.seconds, b.start from unnest(names, ends, windows, starts) b(name, ending, seconds, start)
  order by b.name
  on conflict (name) do update
  set used = case when now_ms < c.ends_at then c.used else 0 end,
    ends_at = excluded.ends_at, window_seconds = excluded.window_seconds, first_start = excluded.first_start
  where now_ms >= c.ends_at or (c.window_seconds, c.first_start) <> (excluded.window_seconds, excluded.first_start);

  if exists (
    select from rodit_verifier_counters c
    where c.name = any(names) and c.used >= limits[array_position(names, c.name)]
  ) then
    outcome := 'full';
  else
    update rodit_verifier_counters c set used = c.used + 1 where c.name = any(names);
  end if;
  select array_agg(c.used order by array_position(names, c.name)),
    array_agg(c.ends_at order by array_position(names, c.name))
  into counts, ends_at from rodit_verifier_counters c where c.name = any(names);
end $$;`,
  `
alter table rodit_verifier_counters add column debt bigint not null default 0;

-- Each writer's last batch, with its answer.
create table rodit_verifier_receipts (
  writer text primary key,
  batch bigint not null,
  answer text not null,
  written_at bigint not null
);
alter table rodit_verifier_receipts alter answer set storage external;

-- Counts a batch by the rules of counters.ts. shared/batch.ts describes the arguments and the answer.
-- Its plans are made once, and must still suit tables that were empty then.
create function rodit_verifier_count(
  writer_id text, number bigint, names text[], totals bigint[], session_ids text[], steps bigint[], entries bigint[]
) returns text language plpgsql set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
declare
  clock bigint := floor(date_part('epoch', clock_timestamp()) * 1000);
  -- By session: its end, -1 if it is closed, or null.
  session_ends bigint[];
  -- By counter: its fields, and its count as the row has it.
  counts bigint[]; ends bigint[]; windows bigint[]; starts bigint[]; debts bigint[]; written bigint[];
  -- The counters whose window or debt is no longer the row's.
  changed boolean[];
  answers bigint[] := '{}';
  result text;
  first_entry integer; last_entry integer := 0;
  kind bigint; now_ms bigint; session_end bigint; outcome bigint;
  c integer; cost bigint; most bigint; debt_now bigint;
begin
  if cardinality(names) > 0 then
    -- The lock makes a repeated batch wait for its first sending, which may still be running.
    insert into rodit_verifier_receipts as r values (writer_id, number, '', clock)
    on conflict (writer) do update set batch = number, written_at = clock where r.batch < number;
    if not found then return (select answer from rodit_verifier_receipts where writer = writer_id); end if;

    -- This locks the counters, in one order so that two batches cannot deadlock. It adds what the batch will add
    -- if all goes well, so that most rows need no second write.
    with wanted as (
      select * from unnest(names, totals) with ordinality w(name, total, place)
    ), locked as (
      insert into rodit_verifier_counters as k select name, total, 0, 0, 0 from wanted order by name
      on conflict (name) do update set used = k.used + excluded.used returning *
    )
    select array_agg(used - total), array_agg(ends_at), array_agg(window_seconds), array_agg(first_start),
      array_agg(debt), array_agg(used)
    into counts, ends, windows, starts, debts, written
    from (select * from wanted join locked using (name) order by place) placed;
  end if;

  session_ends := array(
    select (select case when closed_at is null then expires_at * 1000 else -1 end from rodit_verifier_sessions where id = i)
    from unnest(session_ids) i
  );

  for s in 1..array_length(steps, 1) loop
    kind := steps[s][1];
    now_ms := case when steps[s][3] < 0 then clock else steps[s][3] end;
    first_entry := last_entry + 1;
    last_entry := last_entry + steps[s][4];

    if steps[s][2] > 0 then
      session_end := session_ends[steps[s][2]];
      if session_end is null or now_ms >= session_end then
        answers := answers || case when session_end is null then 2 when session_end < 0 then 3 else 4 end::bigint;
        continue;
      end if;
    end if;

    outcome := 0;
    if kind = 2 then -- a refund
      for e in first_entry..last_entry loop
        c := entries[e][1];
        continue when ends[c] <> entries[e][6];
        counts[c] := greatest(counts[c] - entries[e][2], 0);
        if debts[c] > 0 then
          debts[c] := greatest(debts[c] - entries[e][2], 0);
          changed[c] := true;
        end if;
      end loop;
      answers := answers || outcome;
      continue;
    end if;

    for e in first_entry..last_entry loop
      c := entries[e][1];
      if now_ms >= ends[c] or windows[c] <> entries[e][4] or starts[c] <> entries[e][5] then
        if now_ms >= ends[c] then
          most := entries[e][3];
          counts[c] := case when debts[c] = 0 then 0 else
            greatest(least(debts[c], counts[c] - most) - (now_ms - ends[c]) / (windows[c] * 1000) * most::numeric, 0)
          end;
          debts[c] := greatest(counts[c] - most, 0);
        end if;
        windows[c] := entries[e][4];
        starts[c] := entries[e][5];
        ends[c] := case when windows[c] = 0 then 8000000000000000 else
          starts[c] + (floor((now_ms - starts[c])::float8 / (windows[c] * 1000))::bigint + 1) * windows[c] * 1000
        end;
        changed[c] := true;
      end if;
      if kind = 0 and counts[c] + entries[e][2] > entries[e][3] then outcome := 1; end if;
    end loop;

    answers := answers || outcome;
    for e in first_entry..last_entry loop
      c := entries[e][1];
      if outcome = 0 then
        cost := entries[e][2];
        counts[c] := counts[c] + cost;
        debt_now := greatest(least(debts[c] + cost, counts[c] - entries[e][3]), 0);
        if debt_now <> debts[c] then
          debts[c] := debt_now;
          changed[c] := true;
        end if;
      end if;
      -- One element at a time is appended in place; an array would copy all that is there.
      answers := answers || counts[c];
      answers := answers || ends[c];
      answers := answers || debts[c];
    end loop;
  end loop;

  result := array_to_json(answers);
  if cardinality(names) = 0 then return result; end if;
  if changed is not null or counts <> written then
    for k in 1..cardinality(names) loop
      continue when changed[k] is null and counts[k] = written[k];
      update rodit_verifier_counters
      set used = counts[k], ends_at = ends[k], window_seconds = windows[k], first_start = starts[k], debt = debts[k]
      where name = names[k];
    end loop;
  end if;
  update rodit_verifier_receipts set answer = result where writer = writer_id;
  return result;
end $$;`,
];
