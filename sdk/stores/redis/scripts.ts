// Each runs atomically in Redis. Keys expire by durations, so Redis's clock need not agree with the replicas'.
import { createHash } from "node:crypto";
import { NEVER } from "../counters.ts";

export interface Script {
  text: string;
  sha: string;
}

const script = (text: string): Script => ({ text, sha: createHash("sha1").update(text).digest("hex") });

/** A counter outlives its window by this much, for replicas whose clocks are behind. */
const GRACE_MS = 60_000;

/**
 * KEYS: the counters, then the session if there is one. ARGV: now, then for each counter its limit, the end of its
 * present window, the window's length and the first one's start. Gives the outcome, then each `used` and end.
 */
export const TAKE = script(`
local now, count = tonumber(ARGV[1]), (#ARGV - 1) / 4
if #KEYS > count then
  local session = redis.call('HMGET', KEYS[#KEYS], 'status', 'expiresAt')
  if not session[1] then return {'session_not_found'} end
  if session[1] ~= 'active' then return {'session_status_closed'} end
  if now >= session[2] * 1000 then return {'session_expired'} end
end
local answer = {'counted'}
for i = 1, count do
  local limit, ends, window, first = unpack(ARGV, 4 * i - 2, 4 * i + 1)
  local kept = redis.call('HMGET', KEYS[i], 'used', 'endsAt', 'window', 'first')
  local running = kept[2] and now < tonumber(kept[2])
  local used = running and tonumber(kept[1]) or 0
  if running and kept[3] == window and kept[4] == first then
    ends = kept[2]
  else
    redis.call('HSET', KEYS[i], 'used', used, 'endsAt', ends, 'window', window, 'first', first)
    if tonumber(ends) >= ${NEVER} then
      redis.call('PERSIST', KEYS[i])
    else
      redis.call('PEXPIRE', KEYS[i], string.format('%.0f', ends - now + ${GRACE_MS}))
    end
  end
  if used >= tonumber(limit) then answer[1] = 'full' end
  answer[2 * i], answer[2 * i + 1] = used, tonumber(ends)
end
if answer[1] == 'counted' then
  for i = 1, count do answer[2 * i] = redis.call('HINCRBY', KEYS[i], 'used', 1) end
end
return answer`);

/** KEYS: the counters. ARGV: the end of the window in which each was counted. */
export const GIVE_BACK = script(`
for i, key in ipairs(KEYS) do
  local kept = redis.call('HMGET', key, 'used', 'endsAt')
  if kept[2] == ARGV[i] and tonumber(kept[1]) > 0 then redis.call('HINCRBY', key, 'used', -1) end
end`);

/**
 * KEYS: the session, and its token's sessions by their end and by their start. ARGV: its start and end in seconds, the
 * most per token, then its fields.
 */
export const OPEN_SESSION = script(`
local life = math.max(ARGV[2] - ARGV[1], 1)
redis.call('HSET', KEYS[1], unpack(ARGV, 4))
redis.call('EXPIRE', KEYS[1], life)
local function drop(key)
  redis.call('DEL', key)
  redis.call('ZREM', KEYS[2], key)
  redis.call('ZREM', KEYS[3], key)
end
for _, key in ipairs(redis.call('ZRANGEBYSCORE', KEYS[2], '-inf', ARGV[1], 'LIMIT', 0, 100)) do drop(key) end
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
