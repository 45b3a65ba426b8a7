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
];
