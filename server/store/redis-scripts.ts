// Redis runs each script atomically. A record is the string `<expiry>|<JSON>`, where the expiry is in Unix
// milliseconds on the stub's clock, or 0 for none. Redis's own expiry only frees the memory.
// The scripts keep to the commands that release 0.1 asked users to allow, so an index is lists, and not sets.
// Redis demands that a script touch only the keys that it is given, so none makes up a key or takes one from a list.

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

/** `leave` is for a record that stays, as a profile does when its passkey is deleted. */
const LISTS = `
local function keep(list)
  redis.call('PEXPIRE', list, '${LIST_MS}')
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
 * The keys are those of the records, whose number comes first, and then those of the lists that they join or leave.
 * For each record: the JSON expected, the JSON to write (empty for none) and the expiry. For each list: the change and
 * the id.
 */
export const COMMIT = `${RECORDS}${LISTS}
local records = tonumber(ARGV[3])
for i = 1, records do
  if load(KEYS[i], now) ~= ARGV[3 * i + 1] then return 0 end
end
for i = 1, records do save(KEYS[i], ARGV[3 * i + 2], ARGV[3 * i + 3]) end
for i = 1, #KEYS - records do
  local at = 3 * records + 2 * i + 2
  local list, change, id = KEYS[records + i], ARGV[at], ARGV[at + 1]
  if change == 'add' or change == 'add-for-good' then redis.call('RPUSH', list, id) end
  if change == 'add' or change == 'renew' then keep(list) end
  if change == 'leave' then leave(list, id) end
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

/**
 * Takes JSON: the first ids of each list, as they were read. The keys are the lists, and then those ids' records. An id
 * whose record is still there goes to the end of its list, and the others go. Returns how many went. It stops where a
 * list no longer begins as it did, since someone else has pruned it then.
 */
export const PRUNE = `
local heads = cjson.decode(ARGV[3])
local before, dropped = #heads, 0
for i, ids in ipairs(heads) do
  local taken = 0
  for place, id in ipairs(redis.call('LRANGE', KEYS[i], 0, #ids - 1)) do
    if id ~= ids[place] then break end
    if redis.call('GET', KEYS[before + place]) then redis.call('RPUSH', KEYS[i], id) else dropped = dropped + 1 end
    taken = place
  end
  redis.call('LTRIM', KEYS[i], taken, -1)
  before = before + #ids
end
return dropped`;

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
