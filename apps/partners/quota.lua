-- Counts one request against both of a partner's windows, or against neither if it is refused.
-- KEYS: this hour's counter; the sorted set of the last minute's requests.
-- ARGV: now in ms; the hourly limit; the limit per minute; a unique name for the request.
-- Returns: the hour's count; ms until the minute has room (0 if it has); 1 if counted.
local now, per_hour, per_minute = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])

redis.call("ZREMRANGEBYSCORE", KEYS[2], "-inf", now - 60000)
local this_hour = tonumber(redis.call("GET", KEYS[1]) or "0")
local excess = redis.call("ZCARD", KEYS[2]) - per_minute

if excess >= 0 then
  local next_to_leave = redis.call("ZRANGE", KEYS[2], excess, excess, "WITHSCORES")[2] or now
  return { this_hour, next_to_leave + 60000 - now, 0 }
end
if this_hour >= per_hour then
  return { this_hour, 0, 0 }
end

redis.call("SET", KEYS[1], this_hour + 1, "EX", 3600)
redis.call("ZADD", KEYS[2], now, ARGV[4])
redis.call("EXPIRE", KEYS[2], 61)
return { this_hour + 1, 0, 1 }
