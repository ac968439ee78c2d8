// Redis runs each script atomically. A record is the string `<expiry>|<JSON>`, where the expiry is in Unix
// milliseconds on the stub's clock, or 0 for none. Redis's own expiry only frees the memory.
// The scripts keep to the commands that release 0.1 asked users to allow, so an index is lists, and not sets.

export const DAY_MS = 86_400_000;

/** An index's list must outlive its records. The longest is a session: 30 days, and one more on a frozen clock. */
const LIST_MS = 32 * DAY_MS;

/** Every script takes the stub's time, and the milliseconds to keep a record past its expiry. */
const RECORDS = `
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

/**
 * `prune` takes the first ids of a list, and puts those back at its end whose record is still there. `leave` is for a
 * record that stays, as a profile does when its passkey is deleted.
 */
const LISTS = `
local function keep(list)
  redis.call('PEXPIRE', list, '${LIST_MS}')
end

local function prune(list, records, count)
  local ids = redis.call('LRANGE', list, 0, count - 1)
  if #ids == 0 then return end
  for _, id in ipairs(ids) do
    if redis.call('GET', records .. id) then redis.call('RPUSH', list, id) end
  end
  redis.call('LTRIM', list, #ids, -1)
end

local function leave(list, id)
  local ids = redis.call('LRANGE', list, 0, -1)
  redis.call('DEL', list)
  for _, other in ipairs(ids) do
    if other ~= id then redis.call('RPUSH', list, other) end
  end
end
`;

/**
 * For each key: the JSON expected, the JSON to write (empty for none) and the expiry. Then for each list that one of
 * them is in: its key, the change, the prefix of its records' keys, and the id. Two ids are pruned for each that comes
 * or goes, which holds a list to about twice its records.
 */
export const COMMIT = `${RECORDS}${LISTS}
for i, key in ipairs(KEYS) do
  if load(key, now) ~= ARGV[3 * i] then return 0 end
end
for i, key in ipairs(KEYS) do save(key, ARGV[3 * i + 1], ARGV[3 * i + 2]) end
for i = 3 * #KEYS + 3, #ARGV, 4 do
  local list, change = ARGV[i], ARGV[i + 1]
  if change == 'add' or change == 'remove' then prune(list, ARGV[i + 2], 2) end
  if change == 'add' or change == 'add-for-good' then redis.call('RPUSH', list, ARGV[i + 3]) end
  if change == 'add' or change == 'renew' then keep(list) end
  if change == 'leave' then leave(list, ARGV[i + 3]) end
end
return 1`;

/** Takes the end of a new window, and returns the record written. */
export const COUNT = `${RECORDS}
local json, expiry = load(KEYS[1], now)
local count = string.format('%d', (tonumber(json) or 0) + 1)
expiry = expiry or ARGV[3]
save(KEYS[1], count, expiry)
return expiry .. '|' .. count`;

/** Takes the time by which a record counts as expired. */
export const RETIME = `${RECORDS}
for _, key in ipairs(KEYS) do save(key, load(key, tonumber(ARGV[3]))) end
return 1`;

/** MGET, with an empty string for no record. */
export const READ = `
local records = {}
for i, key in ipairs(KEYS) do records[i] = redis.call('GET', key) or '' end
return records`;

/** Takes the prefix of the lists' records, and how many ids of each to look at. */
export const PRUNE = `${LISTS}
for _, list in ipairs(KEYS) do prune(list, ARGV[3], tonumber(ARGV[4])) end
return 1`;

/** Adds what each list lacks. Takes JSON: for each list, its `ids` and whether it `expires`. */
export const FILL = `${LISTS}
for i, wanted in ipairs(cjson.decode(ARGV[3])) do
  local listed = {}
  for _, id in ipairs(redis.call('LRANGE', KEYS[i], 0, -1)) do listed[id] = true end
  for _, id in ipairs(wanted.ids) do
    if not listed[id] then redis.call('RPUSH', KEYS[i], id) end
  end
  if wanted.expires then keep(KEYS[i]) end
end
return 1`;

/**
 * Releases 0.1 and 0.2 keep no index, but they log each call. Our entries begin with a space, which JSON ignores, so a
 * log that ends in any other shows that one of them has served since. Takes a log, the record of such sightings and
 * a new value for it; the entry is then marked as ours, so that it counts once.
 */
const SIGHTING = `
local log = KEYS[1]
local last = redis.call('LRANGE', log, -1, -1)[1]
if last and string.sub(last, 1, 1) ~= ' ' then
  redis.call('SET', KEYS[2], '0|"' .. ARGV[3] .. '"')
  redis.call('LTRIM', log, 0, -2)
  redis.call('RPUSH', log, ' ' .. last)
  redis.call('PEXPIRE', log, '${DAY_MS}')
end
`;

export const LAST_SIGHTING = `${SIGHTING}
return redis.call('GET', KEYS[2]) or ''`;

/** Also takes the entry and the log's capacity. */
export const APPEND = `${SIGHTING}
redis.call('RPUSH', log, ' ' .. ARGV[4])
redis.call('LTRIM', log, '-' .. ARGV[5], -1)
redis.call('PEXPIRE', log, '${DAY_MS}')
return 1`;
