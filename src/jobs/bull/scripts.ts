import { createIORedisClient } from 'bullmq';
import type { Redis } from 'ioredis';
import { messageOf } from '../../support/errors.js';

// What BullMQ lacks: indexes by requester and command, a cancelled state, and an add that cannot come late.
// These read and write its job hashes and state sets, so the engines' contract suite guards an upgrade of it.

export const PREFIX = 'commandry';
export const QUEUE = 'jobs';
/** Keys that are not BullMQ's. */
export const OWN = `${PREFIX}:job-index:`;

/** The most jobs that one script looks at, so that Redis is never held up for more than a few milliseconds. */
const CHUNK = 1000;

const SHARED = `
local call, q, own = redis.call, '${PREFIX}:${QUEUE}:', '${OWN}'
local id = ARGV[1]
local key = q .. id
local active
local function stateOf(id, finishedOn, reason)
  if finishedOn then
    if not call('ZSCORE', q .. 'failed', id) then return 'done' end
    return (reason == 'cancelled' or reason == 'interrupted') and reason or 'failed'
  end
  if not active then
    active = {}
    for _, each in ipairs(call('LRANGE', q .. 'active', 0, -1)) do active[each] = true end
  end
  return active[id] and 'running' or 'waiting'
end
local function known(id) return call('ZSCORE', own .. 'all', id) end
local function unpark(id)
  local parked = call('HGET', q .. id, 'parked')
  if not parked then return end
  call('ZREM', own .. 'parked:' .. parked, id)
  call('HDEL', q .. id, 'parked')
end
local function unmark(id)
  call('SREM', own .. 'cancelled', id)
  call('SREM', own .. 'interrupted', id)
end
`;

const SCRIPTS = {
  /** Follows BullMQ's add in one transaction. (id, deadline, requester, command, args, record, results) */
  index: `
    if call('HEXISTS', key, 'seq') == 1 then return 'duplicate' end
    if call('EXISTS', key) == 0 then return 'missing' end
    local time = call('TIME')
    if time[1] * 1000 + time[2] / 1000 > tonumber(ARGV[2]) then
      if call('ZREM', q .. 'delayed', id) == 0 then call('LREM', q .. 'wait', 1, id) end
      call('DEL', key)
      return 'late'
    end
    local seq = call('INCR', own .. 'seq')
    call('HSET', key, 'seq', seq, 'by', ARGV[3])
    for _, index in ipairs({ 'all', 'by:' .. ARGV[3], 'command:' .. ARGV[4] }) do call('ZADD', own .. index, seq, id) end
    if ARGV[5] ~= '' then call('SET', own .. 'args:' .. id, ARGV[5]) end
    if ARGV[6] ~= '' then call('HSET', key, 'progress', ARGV[6]) end
    if ARGV[7] ~= '' then call('SET', own .. 'results:' .. id, ARGV[7]) end
    return 'added'`,

  /**
   * A worker's write, or with no record its look at the job. It takes back a lock that ran out in an outage,
   * unless the job has been found stalled since. (id, takes, stalls, token, lease, record, results, state, parked)
   */
  hold: `
    local job = call('HMGET', key, 'ats', 'stc', 'cancelled', 'seq')
    if job[1] ~= ARGV[2] then return 'lost' end
    if ARGV[6] then
      call('HSET', key, 'progress', ARGV[6])
      if ARGV[7] ~= '' then call('SET', own .. 'results:' .. id, ARGV[7]) end
      if ARGV[8] == 'done' then call('DEL', own .. 'args:' .. id) end
      if ARGV[8] == 'cancelled' or ARGV[8] == 'interrupted' then call('SADD', own .. ARGV[8], id) end
      unpark(id)
      if ARGV[9] ~= '' then
        call('HSET', key, 'parked', ARGV[9])
        call('ZADD', own .. 'parked:' .. ARGV[9], job[4], id)
      end
    end
    if (job[2] or '0') ~= ARGV[3] then return 'lost' end
    call('SET', key .. ':lock', ARGV[4], 'PX', ARGV[5], 'NX')
    return job[3] and 'cancelled' or 'held'`,

  /**
   * The job that was handed out as this one was completed, '' for none, or nothing if it has not been completed.
   * A worker passes one token from each job to the next, so no other running job has it. (id, token, lease)
   */
  successor: `
    if not call('ZSCORE', q .. 'completed', id) then return false end
    for _, each in ipairs(call('LRANGE', q .. 'active', 0, -1)) do
      if call('GET', q .. each .. ':lock') == ARGV[2] then
        call('PEXPIRE', q .. each .. ':lock', ARGV[3])
        return each
      end
    end
    return ''`,

  /** (id, now) */
  cancel: `
    if not known(id) or call('HEXISTS', key, 'finishedOn') == 1 then return false end
    call('HSET', key, 'cancelled', 1)
    if call('ZREM', q .. 'delayed', id) == 0 and call('LREM', q .. 'wait', 1, id) == 0 then return 'running' end
    unpark(id)
    call('ZADD', q .. 'failed', ARGV[2], id)
    call('HSET', key, 'failedReason', 'cancelled', 'finishedOn', ARGV[2])
    call('SADD', own .. 'cancelled', id)
    return 'waiting'`,

  /** Comes before BullMQ's retry. (id, progress) */
  reset: `
    if not call('ZSCORE', q .. 'failed', id) then return 0 end
    call('HSET', key, 'progress', '{"released":' .. (call('HGET', key, 'ats') or 0) .. ',"progress":' .. ARGV[2] .. '}')
    call('HDEL', key, 'cancelled')
    call('DEL', own .. 'results:' .. id)
    unmark(id)
    return 1`,

  /** (…ids) */
  read: `
    local rows = {}
    for _, id in ipairs(ARGV) do
      local job = known(id) and call('HMGET', q .. id, 'data', 'progress', 'returnvalue', 'ats', 'finishedOn', 'failedReason')
      if job and job[1] then rows[#rows + 1] = { id, stateOf(id, job[5], job[6]), job[1], job[2], job[3], job[4], job[5] } end
    end
    return rows`,

  /**
   * One step down an index, or through a whole state where that is shorter. Returns where to go on, or 0, and
   * the matches as [seq, id]. (index, below, wanted, requester, command, state)
   */
  find: `
    local index, wanted, requester, command, state = own .. ARGV[1], tonumber(ARGV[3]), ARGV[4], ARGV[5], ARGV[6]
    local ids
    if state ~= '' and ARGV[2] == '+inf' and call('ZCARD', index) > ${CHUNK} then
      if state == 'running' then ids = call('LRANGE', q .. 'active', 0, -1)
      elseif state == 'cancelled' or state == 'interrupted' then
        if call('SCARD', own .. state) <= ${CHUNK} then ids = call('SMEMBERS', own .. state) end
      elseif state ~= 'waiting' then
        local set = q .. (state == 'done' and 'completed' or 'failed')
        if call('ZCARD', set) <= ${CHUNK} then ids = call('ZRANGE', set, 0, -1) end
      elseif call('LLEN', q .. 'wait') + call('ZCARD', q .. 'delayed') <= ${CHUNK} then
        ids = call('LRANGE', q .. 'wait', 0, -1)
        for _, each in ipairs(call('ZRANGE', q .. 'delayed', 0, -1)) do ids[#ids + 1] = each end
      end
    end
    local walking = not ids
    ids = ids or call('ZREVRANGEBYSCORE', index, ARGV[2], '-inf', 'LIMIT', 0, ${CHUNK})
    local found = {}
    for _, id in ipairs(ids) do
      local job = call('HMGET', q .. id, 'seq', 'by', 'name', 'finishedOn', 'failedReason')
      if job[1] and (requester == '' or job[2] == requester) and (command == '' or job[3] == command)
        and (state == '' or stateOf(id, job[4], job[5]) == state) then
        found[#found + 1] = { tonumber(job[1]), id }
        if walking and #found == wanted then return { 0, found } end
      end
    end
    return { walking and #ids == ${CHUNK} and tonumber(call('ZSCORE', index, ids[#ids])) or 0, found }`,

  /** (anything) */
  count: `
    local cancelled, interrupted = call('SCARD', own .. 'cancelled'), call('SCARD', own .. 'interrupted')
    return cjson.encode({
      waiting = call('LLEN', q .. 'wait') + call('ZCARD', q .. 'delayed'),
      running = call('LLEN', q .. 'active'),
      done = call('ZCARD', q .. 'completed'),
      failed = math.max(call('ZCARD', q .. 'failed') - cancelled - interrupted, 0),
      interrupted = interrupted,
      cancelled = cancelled,
    })`,

  /** (before) */
  prune: `
    local count = 0
    for _, set in ipairs({ q .. 'completed', q .. 'failed' }) do
      for _, id in ipairs(call('ZRANGEBYSCORE', set, '-inf', '(' .. ARGV[1], 'LIMIT', 0, ${CHUNK / 4})) do
        local job = call('HMGET', q .. id, 'by', 'name')
        for _, index in ipairs({ 'all', 'by:' .. (job[1] or ''), 'command:' .. (job[2] or '') }) do call('ZREM', own .. index, id) end
        unmark(id)
        call('ZREM', set, id)
        call('DEL', q .. id, own .. 'args:' .. id, own .. 'results:' .. id)
        count = count + 1
      end
    end
    return count`,
};

export type Script = keyof typeof SCRIPTS;

export const commandFor = (script: Script): string => `jobs:${script}`;

export function defineScripts(client: Redis): void {
  for (const [name, lua] of Object.entries(SCRIPTS))
    client.defineCommand(commandFor(name as Script), { numberOfKeys: 0, lua: SHARED + lua });
}

export function runScript<T>(client: Redis, script: Script, args: (string | number)[]): Promise<T> {
  return createIORedisClient(client).runCommand(commandFor(script), args) as Promise<T>;
}

export function isUnknownScript(error: unknown): boolean {
  return messageOf(error).startsWith('NOSCRIPT');
}

/** Runs a transaction again if Redis has forgotten a script. ioredis sends one anew only outside of transactions. */
export async function withScripts<T>(client: Redis, transaction: () => Promise<T>): Promise<T> {
  try {
    return await transaction();
  } catch (error) {
    if (!isUnknownScript(error)) throw error;
    const scripts = Object.values<{ lua: string }>(client.scriptsSet);
    await Promise.all(scripts.map(({ lua }) => client.script('LOAD', lua)));
    return await transaction();
  }
}
