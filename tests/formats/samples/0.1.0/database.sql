SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA rodit;
CREATE EXTENSION IF NOT EXISTS pg_trgm WITH SCHEMA public;
CREATE FUNCTION public.rodit_verifier_take(session_id text, now_ms bigint, names text[], limits bigint[], ends bigint[], windows bigint[], starts bigint[], OUT outcome text, OUT counts bigint[], OUT ends_at bigint[]) RETURNS record
    LANGUAGE plpgsql
    AS $$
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
end $$;
CREATE FUNCTION rodit.tokens_at(moment timestamp with time zone) RETURNS TABLE(token_id text, owner_id text, class text, parent_id text, ancestors text[], serial bigint, status text, effective_status text, effective_not_after text, valid_from timestamp with time zone, valid_until timestamp with time zone, metadata json)
    LANGUAGE sql STABLE
    AS $$
      select t.token_id, t.owner_id, t.class, t.parent_id, coalesce(b.path, '{}'), t.serial, t.status,
        case
          when 'revoked' in (t.status, b.status) or t.parent_epoch <> b.epoch
            or (t.parent_id is not null and b.token_id is null) then 'revoked'
          when 'suspended' in (t.status, b.status) or (t.parent_epoch is not null and not b.delegable) then 'suspended'
          when least(t.ends_at, b.ends_at) <= extract(epoch from moment) * 1000 then 'expired'
          when greatest(t.starts_at, b.starts_at) > extract(epoch from moment) * 1000 then 'pending'
          else 'active'
        end,
        case when b.ends_at < t.ends_at then b.not_after else t.not_after end,
        to_timestamp(greatest(t.starts_at, b.starts_at) / 1000),
        to_timestamp(nullif(least(t.ends_at, b.ends_at), 9000000000000000) / 1000),
        (select s.state::json -> 'metadata' from rodit.token_states s where s.token_id = t.token_id)
      from rodit.tokens t left join rodit.branches b on b.token_id = t.parent_id
    $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.rodit_verifier_counters (
    name text NOT NULL,
    used bigint NOT NULL,
    ends_at bigint NOT NULL,
    window_seconds bigint NOT NULL,
    first_start bigint NOT NULL
)
WITH (fillfactor='70');
CREATE TABLE public.rodit_verifier_proofs (
    id text NOT NULL,
    until_ms bigint NOT NULL
);
CREATE TABLE public.rodit_verifier_schema (
    step integer NOT NULL
);
CREATE TABLE public.rodit_verifier_sessions (
    id text NOT NULL,
    serial bigint NOT NULL,
    token_id text NOT NULL,
    owner_id text NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL,
    closed_at bigint,
    close_reason text,
    keep_until bigint NOT NULL
);
ALTER TABLE public.rodit_verifier_sessions ALTER COLUMN serial ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.rodit_verifier_sessions_serial_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE rodit.activity (
    hour bigint NOT NULL,
    parent_id text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    changes bigint NOT NULL,
    fees numeric NOT NULL
)
WITH (fillfactor='70');
CREATE TABLE rodit.branches (
    token_id text NOT NULL COLLATE pg_catalog."C",
    parent_id text COLLATE pg_catalog."C",
    path text[] NOT NULL COLLATE pg_catalog."C",
    status text NOT NULL COLLATE pg_catalog."C",
    starts_at bigint NOT NULL,
    ends_at bigint NOT NULL,
    not_after text NOT NULL,
    epoch bigint NOT NULL,
    delegable boolean NOT NULL
);
CREATE TABLE rodit.cohorts (
    cohort text NOT NULL COLLATE pg_catalog."C",
    parent_id text COLLATE pg_catalog."C",
    class text NOT NULL COLLATE pg_catalog."C",
    status text NOT NULL COLLATE pg_catalog."C",
    parent_epoch bigint,
    first_start bigint NOT NULL,
    last_start bigint NOT NULL,
    first_end bigint NOT NULL,
    last_end bigint NOT NULL,
    tokens bigint NOT NULL
)
WITH (fillfactor='70');
CREATE TABLE rodit.history (
    seq bigint NOT NULL,
    block_height bigint NOT NULL,
    block_time bigint NOT NULL,
    revision bigint,
    token_id text COLLATE pg_catalog."C",
    kind text NOT NULL,
    block_hash text NOT NULL,
    receipt_id text,
    owner_id text,
    status text,
    not_after text,
    fee numeric,
    fee_account text,
    memo text
);
CREATE TABLE rodit.index_state (
    only_row boolean DEFAULT true NOT NULL,
    network text,
    contract_id text,
    generation uuid DEFAULT gen_random_uuid() NOT NULL,
    seq bigint DEFAULT 0 NOT NULL,
    block json,
    first_block json,
    feed_floor bigint DEFAULT 0 NOT NULL,
    loading boolean DEFAULT false NOT NULL,
    plain_events bigint DEFAULT 0 NOT NULL,
    source text,
    receipts boolean DEFAULT true NOT NULL,
    collection json,
    CONSTRAINT index_state_only_row_check CHECK (only_row)
);
CREATE TABLE rodit.migrations (
    name character varying(255) NOT NULL,
    "timestamp" character varying(255) NOT NULL
);
CREATE TABLE rodit.migrations_lock (
    id character varying(255) NOT NULL,
    is_locked integer DEFAULT 0 NOT NULL
);
CREATE TABLE rodit.notes (
    token_id text NOT NULL COLLATE pg_catalog."C",
    note text NOT NULL,
    updated_at bigint NOT NULL
);
CREATE TABLE rodit.notice_senders (
    server_id text NOT NULL COLLATE pg_catalog."C",
    since bigint NOT NULL,
    seq bigint NOT NULL
);
CREATE TABLE rodit.notices (
    id text NOT NULL COLLATE pg_catalog."C",
    "position" bigint NOT NULL,
    server_id text NOT NULL COLLATE pg_catalog."C",
    token_id text NOT NULL COLLATE pg_catalog."C",
    event text NOT NULL,
    url text NOT NULL,
    host text NOT NULL,
    data json NOT NULL,
    made_at bigint NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    due_at bigint,
    outcome text
);
ALTER TABLE rodit.notices ALTER COLUMN "position" ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME rodit.notices_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE rodit.plain_history (
    token_id text NOT NULL COLLATE pg_catalog."C",
    "position" bigint NOT NULL,
    kind text NOT NULL,
    owner_id text NOT NULL,
    memo text,
    block_height bigint NOT NULL,
    block_hash text NOT NULL,
    block_time bigint NOT NULL,
    receipt_id text NOT NULL
);
CREATE TABLE rodit.plain_tokens (
    token_id text NOT NULL COLLATE pg_catalog."C",
    owner_id text NOT NULL COLLATE pg_catalog."C",
    serial bigint NOT NULL
);
CREATE TABLE rodit.signed_offers (
    signer_id text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    entry json NOT NULL
);
CREATE VIEW rodit.token_overview AS
 SELECT tokens_at.token_id,
    tokens_at.owner_id,
    tokens_at.class,
    tokens_at.parent_id,
    tokens_at.ancestors,
    tokens_at.serial,
    tokens_at.status,
    tokens_at.effective_status,
    tokens_at.effective_not_after,
    tokens_at.valid_from,
    tokens_at.valid_until,
    tokens_at.metadata
   FROM rodit.tokens_at(now()) tokens_at(token_id, owner_id, class, parent_id, ancestors, serial, status, effective_status, effective_not_after, valid_from, valid_until, metadata);
CREATE TABLE rodit.token_states (
    token_id text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
);
CREATE TABLE rodit.tokens (
    serial bigint NOT NULL,
    starts_at bigint NOT NULL,
    ends_at bigint NOT NULL,
    epoch bigint NOT NULL,
    parent_epoch bigint,
    delegable boolean NOT NULL,
    token_id text NOT NULL COLLATE pg_catalog."C",
    parent_id text COLLATE pg_catalog."C",
    class text NOT NULL COLLATE pg_catalog."C",
    status text NOT NULL COLLATE pg_catalog."C",
    owner_id text NOT NULL COLLATE pg_catalog."C",
    not_after text NOT NULL,
    cohort text NOT NULL COLLATE pg_catalog."C",
    search text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE rodit.usage (
    hour bigint NOT NULL,
    granted bigint NOT NULL,
    refused bigint NOT NULL,
    last_grant bigint NOT NULL,
    token_id text NOT NULL COLLATE pg_catalog."C",
    route text NOT NULL COLLATE pg_catalog."C",
    reporter_id text NOT NULL COLLATE pg_catalog."C",
    root_id text NOT NULL COLLATE pg_catalog."C",
    above text[] NOT NULL COLLATE pg_catalog."C"
)
WITH (fillfactor='85');
CREATE TABLE rodit.usage_counters (
    counter text NOT NULL COLLATE pg_catalog."C",
    reporter_id text NOT NULL COLLATE pg_catalog."C",
    used bigint NOT NULL,
    ends_at bigint,
    read_at bigint NOT NULL
)
WITH (fillfactor='70');
CREATE TABLE rodit.usage_streams (
    reporter_id text NOT NULL COLLATE pg_catalog."C",
    stream text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL,
    seen_at bigint NOT NULL
);
CREATE TABLE rodit.writer_lease (
    only_row boolean DEFAULT true NOT NULL,
    fence integer DEFAULT 0 NOT NULL,
    holder text,
    backend_pid integer,
    expires_at timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL,
    idle boolean DEFAULT false NOT NULL,
    CONSTRAINT writer_lease_only_row_check CHECK (only_row)
);
INSERT INTO public.rodit_verifier_counters VALUES ('01MAP4THRHNPY5VMYJDFBH04J4 signer requests 401111111000000000000000000000001', 1, 1798187100000, 60, 0);
INSERT INTO public.rodit_verifier_counters VALUES ('01MAP4THRHNPY5VMYJDFBH04J4 signer offers 401111111000000000000000000000001', 1, 1798189200000, 3600, 0);
INSERT INTO public.rodit_verifier_counters VALUES ('01MAP4THPGJVGDPE4JKVZS1N4F logins', 2, 1798187100000, 60, 0);
INSERT INTO public.rodit_verifier_counters VALUES ('01MAP4THRHNPY5VMYJDFBH04J4 signer requests 01MAP4THPGJVGDPE4JKVZS1N4F', 1, 1798187100000, 60, 0);
INSERT INTO public.rodit_verifier_counters VALUES ('daily', 3, 3786998400000, 86400, 3786912000000);
INSERT INTO public.rodit_verifier_counters VALUES ('prepaid', 3, 8000000000000000, 0, 3786912000000);
INSERT INTO public.rodit_verifier_proofs VALUES ('01MAP4THPGJVGDPE4JKVZS1N4F:kHbrIv7rkMZ3CGqfF0IU8Q', 1798187407000);
INSERT INTO public.rodit_verifier_proofs VALUES ('01MAP4THPGJVGDPE4JKVZS1N4F:FMu3xXi7UHTkDxZTSNcvZg', 1798187408000);
INSERT INTO public.rodit_verifier_proofs VALUES ('a-used-proof', 3786955260000);
INSERT INTO public.rodit_verifier_schema VALUES (1);
INSERT INTO public.rodit_verifier_sessions OVERRIDING SYSTEM VALUE VALUES ('sess_01MAP4THPGJVGDPE4JKVZS1N4F_01MAP4TKRD31D34NJ8DM16BZYK', 1, '01MAP4THPGJVGDPE4JKVZS1N4F', 'provider.test.near', 1798187077, 1798194277, NULL, NULL, 1798194277);
INSERT INTO public.rodit_verifier_sessions OVERRIDING SYSTEM VALUE VALUES ('sess_01MAP4THPGJVGDPE4JKVZS1N4F_01MAP4TMMNDYN9M2TMG2S7FREK', 2, '01MAP4THPGJVGDPE4JKVZS1N4F', 'provider.test.near', 1798187078, 1798194278, NULL, NULL, 1798194278);
INSERT INTO public.rodit_verifier_sessions OVERRIDING SYSTEM VALUE VALUES ('sess_01JZZZZZZZZZZZZZZZZZZZZZZZ_00000000000000000000000001', 3, '01JZZZZZZZZZZZZZZZZZZZZZZZ', 'alice.test.near', 3786955200, 3786958800, NULL, NULL, 3786958800);
INSERT INTO public.rodit_verifier_sessions OVERRIDING SYSTEM VALUE VALUES ('sess_01JZZZZZZZZZZZZZZZZZZZZZZZ_00000000000000000000000002', 4, '01JZZZZZZZZZZZZZZZZZZZZZZZ', 'alice.test.near', 3786955200, 3786958800, 3786955200, 'logout', 3786958800);
INSERT INTO rodit.activity VALUES (1798185600000, '', 'mint', 1, 0);
INSERT INTO rodit.activity VALUES (1798185600000, '01MAP4THPGJVGDPE4JKVZS1N4F', 'mint', 1, 0);
INSERT INTO rodit.activity VALUES (1798185600000, '01MAP4THRHNPY5VMYJDFBH04J4', 'mint', 2, 0);
INSERT INTO rodit.activity VALUES (1798185600000, '01MAP4THRHNPY5VMYJDFBH04J4', 'revoke', 1, 0);
INSERT INTO rodit.branches VALUES ('01MAP4THPGJVGDPE4JKVZS1N4F', NULL, '{01MAP4THPGJVGDPE4JKVZS1N4F}', 'active', 1798156800000, 9000000000000000, '1970-01-01', 0, false);
INSERT INTO rodit.branches VALUES ('01MAP4THRHNPY5VMYJDFBH04J4', '01MAP4THPGJVGDPE4JKVZS1N4F', '{01MAP4THPGJVGDPE4JKVZS1N4F,01MAP4THRHNPY5VMYJDFBH04J4}', 'active', 1798156800000, 9000000000000000, '1970-01-01', 0, false);
INSERT INTO rodit.cohorts VALUES (' ra 104166667', NULL, 'root', 'active', NULL, 1798156800000, 1798156800000, 9000000000000000, 9000000000000000, 1);
INSERT INTO rodit.cohorts VALUES ('01MAP4THPGJVGDPE4JKVZS1N4F sa 104166667', '01MAP4THPGJVGDPE4JKVZS1N4F', 'server', 'active', NULL, 1798156800000, 1798156800000, 9000000000000000, 9000000000000000, 1);
INSERT INTO rodit.cohorts VALUES ('01MAP4THRHNPY5VMYJDFBH04J4 ca 104166667', '01MAP4THRHNPY5VMYJDFBH04J4', 'client', 'active', NULL, 1798156800000, 1798156800000, 9000000000000000, 9000000000000000, 1);
INSERT INTO rodit.cohorts VALUES ('01MAP4THRHNPY5VMYJDFBH04J4 cr 104166667', '01MAP4THRHNPY5VMYJDFBH04J4', 'client', 'revoked', NULL, 1798156800000, 1798156800000, 9000000000000000, 9000000000000000, 1);
INSERT INTO rodit.history VALUES (1, 10, 1798187075168, NULL, NULL, 'collection', 'Hcp28FkYcCU2Sk7UNf6JU3Fu73DkhUXTWqXS6DL2FNib', '9mVoemh9eY5e4sB8t5KVKkuH3eDXGFpEKfVBhB228MtK', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO rodit.history VALUES (2, 12, 1798187075319, 1, '01MAP4THPGJVGDPE4JKVZS1N4F', 'mint', '87pK92uVwuJCik6m8Dkg4eqv2R8QBrwJptkchAB8e9mq', 'DxorxHA8xjXfuDud4ypnRNkUPu3Q9gUqA6EMAAB8ACSi', 'provider.test.near', 'active', '1970-01-01', NULL, NULL, NULL);
INSERT INTO rodit.history VALUES (3, 14, 1798187075368, 1, '01MAP4THRHNPY5VMYJDFBH04J4', 'mint', 'LZNfa667jQcrRPoJAhACTWfcSpGPY4pSwNnnjjvPRWF', 'BSs96ZGXmmEjhoiMzXSspARkHxJDrfpHhP8GwpHam2NE', 'provider.test.near', 'active', '1970-01-01', NULL, NULL, NULL);
INSERT INTO rodit.history VALUES (4, 16, 1798187075406, 1, '01MAP4THST3EJ5ZD3QCE3CG529', 'mint', 'CZEcMG7xwQ7an4zSUyhMNkTV5UBdAAXKHYXyKYKkQryd', 'GBpCyLz8aEw1mJBQwqmyrS9XUkTYqSN3jSGJ7fyusbw9', 'provider.test.near', 'active', '1970-01-01', NULL, NULL, NULL);
INSERT INTO rodit.history VALUES (5, 18, 1798187076388, 1, '01MAP4TJNKQ65JCH8ZNEFEE211', 'mint', '9zji5GnpuofdMAd7DfrbRXh4xSGrfLUNVWjyp72xYLLX', 'BKjF9JmCJx219sHLMnqT4HRJjTimrhBEbr41T8qNRT1q', 'alice.test.near', 'active', '1970-01-01', NULL, NULL, NULL);
INSERT INTO rodit.history VALUES (6, 20, 1798187077002, 2, '01MAP4TJNKQ65JCH8ZNEFEE211', 'revoke', '8ZRRy8H7rnM8bPssXciHLFdqbjaW13A5V5G3SAbaN7X5', 'Ga87fpvc5rTHN3VE8P3UdeviUJsWHHs4MAXgydgsRRco', 'alice.test.near', 'revoked', '1970-01-01', NULL, NULL, NULL);
INSERT INTO rodit.index_state VALUES (true, 'devnet', 'rodit.test.near', '581749e5-fc49-486a-b382-65d73b934730', 6, '{"height":21,"hash":"CUktmgVZutcsoiGXB9jjaFi2kCvvB6Z4MZRrDLEtktJs","time":1798187078004}', '{"height":1,"hash":"Eau7YvGXpwqcTN8XH7CkBhCdb5ma1B1TgGuxdRKALcQP","time":1798187074787}', 0, false, 0, 'http://127.0.0.1:33133', true, '{"network":"devnet","admin_id":"provider.test.near","pending_admin_id":null,"metadata":{"spec":"nft-1.0.0","name":"RODiT","symbol":"RODIT","icon":null,"reference":null,"reference_hash":null,"base_uri":null},"classes":{"root":{"name":"RODiT root","symbol":"ROOT","icon":null,"reference":null,"reference_hash":null},"server":{"name":"RODiT server","symbol":"SERVER","icon":null,"reference":null,"reference_hash":null},"client":{"name":"RODiT client","symbol":"CLIENT","icon":null,"reference":null,"reference_hash":null}}}');
INSERT INTO rodit.migrations VALUES ('0001-index', '2026-12-25T08:24:34.755Z');
INSERT INTO rodit.migrations VALUES ('0002-overview', '2026-12-25T08:24:34.758Z');
INSERT INTO rodit.migrations VALUES ('0003-accounts', '2026-12-25T08:24:34.778Z');
INSERT INTO rodit.migrations VALUES ('0004-idle-writer', '2026-12-25T08:24:34.779Z');
INSERT INTO rodit.migrations_lock VALUES ('migration_lock', 0);
INSERT INTO rodit.notes VALUES ('01MAP4THST3EJ5ZD3QCE3CG529', 'Pays by invoice, 30 days; «Größe» 日本', 1798187077403);
INSERT INTO rodit.notice_senders VALUES ('01MAP4THRHNPY5VMYJDFBH04J4', 1798187075494, 6);
INSERT INTO rodit.signed_offers VALUES ('01MAP4THRHNPY5VMYJDFBH04J4', '01MAP4TM99BV2775HKMDM8X1X7', '{"version":1,"id":"01MAP4TM99BV2775HKMDM8X1X7","signed_at":"2026-12-25T08:24:37Z","route":"signclient","plan":"monthly","caller_id":null,"address":"127.0.0.1","public_key":"ed25519:3Atsbq9N5EaCc9YWmqD2rUVedX4pqDe7hyk6JSyWRTrG","offer":{"network":"devnet","contract_id":"rodit.test.near","fee":"2000000000000000000000000","fee_account":"provider.test.near","expires_at":"2026-12-25T08:39:37Z","token_id":"01MAP4TM9E648QSF9RRDMVMCA2","revision":0,"class":"client","parent_id":"01MAP4THRHNPY5VMYJDFBH04J4","owner_id":"bob.test.near","keys":[],"transferable":true,"delegable":true,"extra":"{\"traits\":{\"plan\":\"monthly\"}}","metadata":{"not_before":"2026-12-25T08:24:37Z","not_after":"2027-01-24T08:24:37Z","max_requests":"10000","maxrq_window":"86400","jwt_duration":"3600","permissioned_routes":"{\"entities\":{\"methods\":{\"/api/cruda/*\":\"+0\",\"/api/echo\":\"+0\"}}}","allowed_cidr":"0.0.0.0/0","allowed_iso3166list":"{\"allow\":[\"WLD\"]}","webhook_url":"https://not-set.example.com/webhook","webhook_cidr":"0.0.0.0/0","userselected_dn":"","openapijson_url":"http://127.0.0.1:46037/openapi.json","subjectuniqueidentifier_url":"http://127.0.0.1:46037","serviceprovider_id":"bc=near.org;sc=rodit.test.near;id=01MAP4THPGJVGDPE4JKVZS1N4F","serviceprovider_signature":"kuz1tg_-bqFGrW1TYn2WAIQxjQpprTjYCjIFOwqQP9rJMhcz4Efhe2bcMF4sYN55IrlnQ1ngMeO-bs65aCr7Dg"}}}');
INSERT INTO rodit.token_states VALUES ('01MAP4THPGJVGDPE4JKVZS1N4F', '{"token_id":"01MAP4THPGJVGDPE4JKVZS1N4F","owner_id":"provider.test.near","class":"root","parent_id":null,"metadata":{"not_before":"2026-12-25","not_after":"1970-01-01","max_requests":"0","maxrq_window":"0","jwt_duration":"0","permissioned_routes":"{\"entities\":{\"methods\":{\"/*\":\"+0\"}}}","allowed_cidr":"0.0.0.0/0","allowed_iso3166list":"{\"allow\":[\"WLD\"]}","webhook_url":"https://not-set.example.com/webhook","webhook_cidr":"0.0.0.0/0","userselected_dn":"Example provider","openapijson_url":"http://127.0.0.1:46037/openapi.json","subjectuniqueidentifier_url":"http://127.0.0.1:46037","serviceprovider_id":"bc=near.org;sc=rodit.test.near;id=01MAP4THPGJVGDPE4JKVZS1N4F","serviceprovider_signature":"MnIAsrTSdsNs646MurOdFVRZmjeWeKU1nZXyJ1FmBvnna3ohBUAOTTSV9cxeLqtly5pf_eT-dzb4KgUD4h8aCg"},"extra":"","status":"active","suspended_by":null,"revision":1,"epoch":0,"parent_epoch":null,"transferable":true,"delegable":false,"keys":[{"public_key":"ed25519:FezWPm3UEFa4nbF76D45V3gg9eZzhSxfw3tUES1Gr3o1","uses":["auth"],"expires_at":null},{"public_key":"ed25519:7EWrbxU7YpHthanStG9yF6KyHS77LBPH6f52ANJmL9rs","uses":["issue"],"expires_at":null}],"approved_account_ids":{},"serial":1,"edition":1,"issued_at":1798187075319,"updated_at":1798187075319,"seq":2}');
INSERT INTO rodit.token_states VALUES ('01MAP4THRHNPY5VMYJDFBH04J4', '{"token_id":"01MAP4THRHNPY5VMYJDFBH04J4","owner_id":"provider.test.near","class":"server","parent_id":"01MAP4THPGJVGDPE4JKVZS1N4F","metadata":{"not_before":"2026-12-25","not_after":"1970-01-01","max_requests":"0","maxrq_window":"0","jwt_duration":"3600","permissioned_routes":"{\"entities\":{\"methods\":{\"/api/*\":\"+0\"}}}","allowed_cidr":"0.0.0.0/0","allowed_iso3166list":"{\"allow\":[\"WLD\"]}","webhook_url":"https://not-set.example.com/webhook","webhook_cidr":"0.0.0.0/0","userselected_dn":"Example API","openapijson_url":"http://127.0.0.1:46037/openapi.json","subjectuniqueidentifier_url":"http://127.0.0.1:46037","serviceprovider_id":"bc=near.org;sc=rodit.test.near;id=01MAP4THPGJVGDPE4JKVZS1N4F","serviceprovider_signature":"bUJOU-4sU-ErWJ0SMREn1hSNvB_DjcSk_zKDaNdKNcme5iZDTdDELsiEkFIaChD4wlWW1pEAPVLVvnEg8ucWCQ"},"extra":"","status":"active","suspended_by":null,"revision":1,"epoch":0,"parent_epoch":null,"transferable":true,"delegable":false,"keys":[{"public_key":"ed25519:F25s3DdjXdCxYBhh2z8FBusVEMT4b9bGNFVKJi3wFoF4","uses":["auth"],"expires_at":null},{"public_key":"ed25519:3Atsbq9N5EaCc9YWmqD2rUVedX4pqDe7hyk6JSyWRTrG","uses":["issue"],"expires_at":null}],"approved_account_ids":{},"serial":2,"edition":1,"issued_at":1798187075368,"updated_at":1798187075368,"seq":3}');
INSERT INTO rodit.token_states VALUES ('01MAP4THST3EJ5ZD3QCE3CG529', '{"token_id":"01MAP4THST3EJ5ZD3QCE3CG529","owner_id":"provider.test.near","class":"client","parent_id":"01MAP4THRHNPY5VMYJDFBH04J4","metadata":{"not_before":"2026-12-25","not_after":"1970-01-01","max_requests":"100000","maxrq_window":"86400","jwt_duration":"3600","permissioned_routes":"{\"entities\":{\"methods\":{\"/api/cruda/*\":\"+0\",\"/api/echo\":\"+0\"}}}","allowed_cidr":"0.0.0.0/0","allowed_iso3166list":"{\"allow\":[\"WLD\"]}","webhook_url":"https://not-set.example.com/webhook","webhook_cidr":"0.0.0.0/0","userselected_dn":"First customer","openapijson_url":"http://127.0.0.1:46037/openapi.json","subjectuniqueidentifier_url":"http://127.0.0.1:46037","serviceprovider_id":"bc=near.org;sc=rodit.test.near;id=01MAP4THPGJVGDPE4JKVZS1N4F","serviceprovider_signature":"Aa_AK-ZJx6ICy0bWw6zyCPjBulRTYX1yENqsO0UruMB3de2fD3xIj7lYtT7YrlazSIJXkzXabze6iROlpdLyCA"},"extra":"","status":"active","suspended_by":null,"revision":1,"epoch":0,"parent_epoch":null,"transferable":true,"delegable":false,"keys":[{"public_key":"ed25519:7vJDrxN46rmZXKAuVyv2ZRCNRMyRn3d25B5P2pkFcvrn","uses":["auth"],"expires_at":null}],"approved_account_ids":{},"serial":3,"edition":1,"issued_at":1798187075406,"updated_at":1798187075406,"seq":4}');
INSERT INTO rodit.token_states VALUES ('01MAP4TJNKQ65JCH8ZNEFEE211', '{"token_id":"01MAP4TJNKQ65JCH8ZNEFEE211","owner_id":"alice.test.near","class":"client","parent_id":"01MAP4THRHNPY5VMYJDFBH04J4","metadata":{"not_before":"2026-12-25","not_after":"1970-01-01","max_requests":"5","maxrq_window":"0","jwt_duration":"3600","permissioned_routes":"{\"entities\":{\"methods\":{\"/api/echo\":\"GET\"}}}","allowed_cidr":"0.0.0.0/0","allowed_iso3166list":"{\"allow\":[\"WLD\"]}","webhook_url":"https://not-set.example.com/webhook","webhook_cidr":"0.0.0.0/0","userselected_dn":"Former customer","openapijson_url":"http://127.0.0.1:46037/openapi.json","subjectuniqueidentifier_url":"http://127.0.0.1:46037","serviceprovider_id":"bc=near.org;sc=rodit.test.near;id=01MAP4THPGJVGDPE4JKVZS1N4F","serviceprovider_signature":"d79YPF1L8KwG9C7QvpXqwueDicSUh--53BV-uFYdZj3RDSXZel-nTueqRXLi6olOYwPD8-mS_wUtGWf7hIG6BQ"},"extra":"","status":"revoked","suspended_by":null,"revision":2,"epoch":0,"parent_epoch":null,"transferable":true,"delegable":false,"keys":[{"public_key":"ed25519:3wpYnGqceZ8DzN3guiTd9rrYkWTwTHCChBSuo6cvkXTG","uses":["auth"],"expires_at":null}],"approved_account_ids":{},"serial":4,"edition":2,"issued_at":1798187076388,"updated_at":1798187077002,"seq":6}');
INSERT INTO rodit.tokens VALUES (1, 1798156800000, 9000000000000000, 0, NULL, false, '01MAP4THPGJVGDPE4JKVZS1N4F', NULL, 'root', 'active', 'provider.test.near', '1970-01-01', ' ra 104166667', 'example provider
01map4thpgjvgdpe4jkvzs1n4f
provider.test.near');
INSERT INTO rodit.tokens VALUES (2, 1798156800000, 9000000000000000, 0, NULL, false, '01MAP4THRHNPY5VMYJDFBH04J4', '01MAP4THPGJVGDPE4JKVZS1N4F', 'server', 'active', 'provider.test.near', '1970-01-01', '01MAP4THPGJVGDPE4JKVZS1N4F sa 104166667', 'example api
01map4thrhnpy5vmyjdfbh04j4
provider.test.near');
INSERT INTO rodit.tokens VALUES (3, 1798156800000, 9000000000000000, 0, NULL, false, '01MAP4THST3EJ5ZD3QCE3CG529', '01MAP4THRHNPY5VMYJDFBH04J4', 'client', 'active', 'provider.test.near', '1970-01-01', '01MAP4THRHNPY5VMYJDFBH04J4 ca 104166667', 'first customer
01map4thst3ej5zd3qce3cg529
provider.test.near');
INSERT INTO rodit.tokens VALUES (4, 1798156800000, 9000000000000000, 0, NULL, false, '01MAP4TJNKQ65JCH8ZNEFEE211', '01MAP4THRHNPY5VMYJDFBH04J4', 'client', 'revoked', 'alice.test.near', '1970-01-01', '01MAP4THRHNPY5VMYJDFBH04J4 cr 104166667', 'former customer
01map4tjnkq65jch8znefee211
alice.test.near');
INSERT INTO rodit.usage VALUES (1798185600000, 0, 1, 0, '01MAP4THST3EJ5ZD3QCE3CG529', '', '01MAP4THRHNPY5VMYJDFBH04J4', '01MAP4THPGJVGDPE4JKVZS1N4F', '{}');
INSERT INTO rodit.usage VALUES (1798185600000, 2, 0, 1798187077918, '01MAP4THST3EJ5ZD3QCE3CG529', '/api/echo', '01MAP4THRHNPY5VMYJDFBH04J4', '01MAP4THPGJVGDPE4JKVZS1N4F', '{}');
INSERT INTO rodit.usage_counters VALUES ('01MAP4THST3EJ5ZD3QCE3CG529', '01MAP4THRHNPY5VMYJDFBH04J4', 2, 1798243200000, 1798187077981);
INSERT INTO rodit.usage_streams VALUES ('01MAP4THRHNPY5VMYJDFBH04J4', 'b1fee348-714e-4b63-ab40-f470adcf8171', 1, 1798187077985);
INSERT INTO rodit.writer_lease VALUES (true, 2, 'process 21796 on a-host', 21823, '-infinity', false);
SELECT pg_catalog.setval('public.rodit_verifier_sessions_serial_seq', 4, true);
SELECT pg_catalog.setval('rodit.notices_position_seq', 1, false);
ALTER TABLE ONLY public.rodit_verifier_counters
    ADD CONSTRAINT rodit_verifier_counters_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.rodit_verifier_proofs
    ADD CONSTRAINT rodit_verifier_proofs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rodit_verifier_schema
    ADD CONSTRAINT rodit_verifier_schema_pkey PRIMARY KEY (step);
ALTER TABLE ONLY public.rodit_verifier_sessions
    ADD CONSTRAINT rodit_verifier_sessions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY rodit.activity
    ADD CONSTRAINT activity_pkey PRIMARY KEY (hour, parent_id, kind);
ALTER TABLE ONLY rodit.branches
    ADD CONSTRAINT branches_pkey PRIMARY KEY (token_id);
ALTER TABLE ONLY rodit.cohorts
    ADD CONSTRAINT cohorts_pkey PRIMARY KEY (cohort);
ALTER TABLE ONLY rodit.history
    ADD CONSTRAINT history_pkey PRIMARY KEY (seq);
ALTER TABLE ONLY rodit.index_state
    ADD CONSTRAINT index_state_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY rodit.migrations_lock
    ADD CONSTRAINT migrations_lock_pkey PRIMARY KEY (id);
ALTER TABLE ONLY rodit.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (name);
ALTER TABLE ONLY rodit.notes
    ADD CONSTRAINT notes_pkey PRIMARY KEY (token_id);
ALTER TABLE ONLY rodit.notice_senders
    ADD CONSTRAINT notice_senders_pkey PRIMARY KEY (server_id);
ALTER TABLE ONLY rodit.notices
    ADD CONSTRAINT notices_pkey PRIMARY KEY (id);
ALTER TABLE ONLY rodit.plain_history
    ADD CONSTRAINT plain_history_pkey PRIMARY KEY (token_id, "position");
ALTER TABLE ONLY rodit.plain_tokens
    ADD CONSTRAINT plain_tokens_pkey PRIMARY KEY (token_id);
ALTER TABLE ONLY rodit.plain_tokens
    ADD CONSTRAINT plain_tokens_serial_key UNIQUE (serial);
ALTER TABLE ONLY rodit.signed_offers
    ADD CONSTRAINT signed_offers_pkey PRIMARY KEY (signer_id, id);
ALTER TABLE ONLY rodit.token_states
    ADD CONSTRAINT token_states_pkey PRIMARY KEY (token_id);
ALTER TABLE ONLY rodit.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (token_id);
ALTER TABLE ONLY rodit.usage_counters
    ADD CONSTRAINT usage_counters_pkey PRIMARY KEY (counter, reporter_id);
ALTER TABLE ONLY rodit.usage
    ADD CONSTRAINT usage_pkey PRIMARY KEY (token_id, hour, route, reporter_id);
ALTER TABLE ONLY rodit.usage_streams
    ADD CONSTRAINT usage_streams_pkey PRIMARY KEY (reporter_id, stream);
ALTER TABLE ONLY rodit.writer_lease
    ADD CONSTRAINT writer_lease_pkey PRIMARY KEY (only_row);
CREATE INDEX rodit_verifier_proofs_until_ms_idx ON public.rodit_verifier_proofs USING btree (until_ms);
CREATE INDEX rodit_verifier_sessions_keep_until_idx ON public.rodit_verifier_sessions USING btree (keep_until);
CREATE INDEX rodit_verifier_sessions_token_id_serial_idx ON public.rodit_verifier_sessions USING btree (token_id, serial);
CREATE INDEX branches_by_parent ON rodit.branches USING btree (parent_id);
CREATE INDEX history_by_token ON rodit.history USING btree (token_id, seq);
CREATE INDEX notices_due ON rodit.notices USING btree (server_id, due_at, "position") WHERE (due_at IS NOT NULL);
CREATE INDEX plain_tokens_by_owner ON rodit.plain_tokens USING btree (owner_id, serial);
CREATE INDEX tokens_by_cohort ON rodit.tokens USING btree (cohort);
CREATE INDEX tokens_by_owner ON rodit.tokens USING btree (owner_id, serial);
CREATE INDEX tokens_by_parent ON rodit.tokens USING btree (parent_id, serial);
CREATE INDEX tokens_by_search ON rodit.tokens USING gin (search public.gin_trgm_ops);
CREATE INDEX tokens_by_serial ON rodit.tokens USING btree (serial);
CREATE INDEX usage_by_above ON rodit.usage USING gin (above) WHERE (above <> '{}'::text[]);
CREATE INDEX usage_by_root ON rodit.usage USING btree (root_id, hour);
