// Redis runs each script atomically. A record is the string `<expiry>|<JSON>`, where the expiry is in Unix
// milliseconds on the stub's clock, or 0 for none. Redis's own expiry only frees the memory.

/** Every script takes the stub's time, and the milliseconds to keep a record past its expiry. */
const PRELUDE = `
local now, grace = tonumber(ARGV[1]), tonumber(ARGV[2])

local function load(key, at)
  local record = redis.call('GET', key)
  if not record then return '' end
  local expiry, json = string.match(record, '^(%d+)|(.*)$')
  if expiry ~= '0' and tonumber(expiry) <= at then return '' end
  return json, expiry
end

local function save(key, json, expiry)
  if json == '' then
    redis.call('DEL', key)
  elseif expiry == '0' then
    redis.call('SET', key, '0|' .. json)
  else
    local ttl = math.max(1, tonumber(expiry) - now) + grace
    redis.call('SET', key, expiry .. '|' .. json, 'PX', string.format('%d', ttl))
  end
end
`;

/** For each key: the JSON expected, the JSON to write (empty for none) and the expiry. */
export const COMMIT = `${PRELUDE}
for i, key in ipairs(KEYS) do
  if load(key, now) ~= ARGV[3 * i] then return 0 end
end
for i, key in ipairs(KEYS) do save(key, ARGV[3 * i + 1], ARGV[3 * i + 2]) end
return 1`;

/** Takes the end of a new window, and returns the record written. */
export const COUNT = `${PRELUDE}
local json, expiry = load(KEYS[1], now)
local count = string.format('%d', (tonumber(json) or 0) + 1)
expiry = expiry or ARGV[3]
save(KEYS[1], count, expiry)
return expiry .. '|' .. count`;

/** Takes the time by which a record counts as expired. */
export const RETIME = `${PRELUDE}
for _, key in ipairs(KEYS) do save(key, load(key, tonumber(ARGV[3]))) end
return 1`;
