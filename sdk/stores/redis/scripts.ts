// Each runs atomically in Redis. Keys expire by durations, so Redis's clock need not agree with the replicas'.
import { createHash } from "node:crypto";
import { NEVER } from "../counters.ts";
import { KIND } from "../shared/batch.ts";
import { RECEIPT_MS } from "../shared/batcher.ts";

export interface Script {
  text: string;
  sha: string;
}

const script = (text: string): Script => ({ text, sha: createHash("sha1").update(text).digest("hex") });

/** A counter outlives its window by this much, for replicas whose clocks are behind. */
const GRACE_MS = 60_000;

const CLOCK = `local time = redis.call('TIME')
local clock = time[1] * 1000 + math.floor(time[2] / 1000)`;

/**
 * Counts a `Batch` by the rules of counters.ts, and gives its answer. KEYS: the writer's receipt, the counters,
 * then the sessions. ARGV: the batch's number, how many counters it has, and its steps and entries as JSON.
 */
export const COUNT = script(`
local number, size, steps, entries = tonumber(ARGV[1]), tonumber(ARGV[2]), cjson.decode(ARGV[3]), cjson.decode(ARGV[4])
local receipt = redis.call('HMGET', KEYS[1], 'batch', 'answer')
if receipt[1] and tonumber(receipt[1]) >= number then return cmsgpack.unpack(receipt[2]) end
${CLOCK}
local function whole(value) return string.format('%d', value) end

local counters = {}
for i = 1, size do
  local kept = redis.call('HMGET', KEYS[1 + i], 'used', 'endsAt', 'window', 'first', 'debt')
  local debt = tonumber(kept[5]) or 0
  counters[i] = {
    used = tonumber(kept[1]) or 0, ends = tonumber(kept[2]) or 0, window = tonumber(kept[3]), first = tonumber(kept[4]),
    debt = debt, keptDebt = debt, counted = false
  }
end

local function sessionFault(key, now)
  local session = redis.call('HMGET', key, 'status', 'expiresAt')
  if not session[1] then return 2 end
  if session[1] ~= 'active' then return 3 end
  if now >= session[2] * 1000 then return 4 end
end

local function owed(counter, limit) return math.max(math.min(counter.debt, counter.used - limit), 0) end

local function move(counter, now, limit, window, first)
  if now >= counter.ends then
    local idle = counter.debt > 0 and math.floor((now - counter.ends) / (counter.window * 1000)) or 0
    counter.used = math.max(owed(counter, limit) - idle * limit, 0)
    counter.debt = math.max(counter.used - limit, 0)
  elseif counter.window == window and counter.first == first then
    return
  end
  local length = window * 1000
  counter.ends = window == 0 and ${NEVER} or first + (math.floor((now - first) / length) + 1) * length
  counter.window, counter.first, counter.moved = window, first, true
end

local answer, last = {}, 0
for _, step in ipairs(steps) do
  local kind, session, now, count = unpack(step)
  local from = last + 1
  last = last + count
  if now < 0 then now = clock end
  local fault = session > 0 and sessionFault(KEYS[1 + size + session], now)
  if fault then
    answer[#answer + 1] = fault
  elseif kind == ${KIND.refund} then
    answer[#answer + 1] = 0
    for e = from, last do
      local counter, cost, ends = counters[entries[e][1]], entries[e][2], entries[e][6]
      if counter.window and counter.ends == ends then
        counter.used, counter.debt = math.max(counter.used - cost, 0), math.max(counter.debt - cost, 0)
        counter.counted = true
      end
    end
  else
    local full = false
    for e = from, last do
      local place, cost, limit, window, first = unpack(entries[e])
      local counter = counters[place]
      move(counter, now, limit, window, first)
      counter.now = now
      if kind == ${KIND.reserve} and counter.used + cost > limit then full = true end
    end
    answer[#answer + 1] = full and 1 or 0
    for e = from, last do
      local place, cost, limit = unpack(entries[e])
      local counter = counters[place]
      if not full then
        counter.used, counter.debt, counter.counted = counter.used + cost, counter.debt + cost, true
        counter.debt = owed(counter, limit)
      end
      local at = #answer
      answer[at + 1], answer[at + 2], answer[at + 3] = counter.used, counter.ends, counter.debt
    end
  end
end

if size == 0 then return answer end
redis.call('HSET', KEYS[1], 'batch', ARGV[1], 'answer', cmsgpack.pack(answer))
redis.call('PEXPIRE', KEYS[1], '${RECEIPT_MS}')
for i, counter in ipairs(counters) do
  local key = KEYS[1 + i]
  if counter.moved or counter.debt ~= counter.keptDebt then
    redis.call('HSET', key, 'used', whole(counter.used), 'endsAt', whole(counter.ends),
      'window', whole(counter.window), 'first', whole(counter.first), 'debt', whole(counter.debt))
    if counter.ends >= ${NEVER} or counter.debt > 0 then
      redis.call('PERSIST', key)
    else
      redis.call('PEXPIRE', key, whole(counter.ends - (counter.now or clock) + ${GRACE_MS}))
    end
  elseif counter.counted then
    redis.call('HSET', key, 'used', whole(counter.used))
  end
end
return answer`);

/**
 * KEYS: the session, and its token's sessions by their end and by their start. ARGV: its start and end in seconds, the
 * most per token, then its fields.
 */
export const OPEN_SESSION = script(`
${CLOCK}
local life = math.max(ARGV[2] - ARGV[1], 1)
redis.call('HSET', KEYS[1], unpack(ARGV, 4))
redis.call('EXPIRE', KEYS[1], life)
local function drop(key)
  redis.call('DEL', key)
  redis.call('ZREM', KEYS[2], key)
  redis.call('ZREM', KEYS[3], key)
end
-- A replica whose clock has jumped ends no session.
local ended = string.format('%d', math.min(ARGV[1], clock / 1000))
for _, key in ipairs(redis.call('ZRANGEBYSCORE', KEYS[2], '-inf', ended, 'LIMIT', 0, 100)) do drop(key) end
if redis.call('ZCARD', KEYS[3]) >= tonumber(ARGV[3]) then drop(redis.call('ZRANGE', KEYS[3], 0, 0)[1]) end
redis.call('ZADD', KEYS[2], ARGV[2], KEYS[1])
redis.call('ZADD', KEYS[3], ARGV[1], KEYS[1])
for i = 2, 3 do
  if redis.call('TTL', KEYS[i]) < life then redis.call('EXPIRE', KEYS[i], life) end
end`);

/** KEYS: the session. ARGV: the time in seconds, the reason, and the most seconds to keep it. */
export const CLOSE_SESSION = script(`
if redis.call('HGET', KEYS[1], 'status') ~= 'active' then return 0 end
redis.call('HSET', KEYS[1], 'status', 'closed', 'closedAt', ARGV[1], 'closeReason', ARGV[2])
if redis.call('TTL', KEYS[1]) > tonumber(ARGV[3]) then redis.call('EXPIRE', KEYS[1], ARGV[3]) end
return 1`);
