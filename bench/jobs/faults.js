// 10,000 jobs on each engine while bots are killed and Redis is restarted. SEED picks when and which.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startCommandry } from '../support/child.js';
import { botFolder, check, engines, scratch, startRedis } from './support.js';

const JOBS = 10_000;
const KILLS = 24;
const SEED = Number(process.env.SEED ?? 1);
const LIMIT_MS = 8 * 60_000;

let state = SEED;
const random = () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;

const PLUGIN = `
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, CommandError, CommandModule, z } from 'commandry';

const args = { ms: z.number(), fault: z.boolean() };
const note = (what, ctx) => appendFileSync(process.env.JOURNAL, what + ' ' + ctx.id + '\\n');
const faulted = new Set();

@CommandModule('faults')
export class Faults {
  @Command('once', { description: 'Never twice', args, background: true })
  async once({ ms, fault }, ctx) {
    note('start', ctx);
    await sleep(ms);
    if (fault) throw new CommandError('It was meant to fail.');
    note('end', ctx);
  }

  @Command('surely', { description: 'At least once', args, background: true, retries: 100 })
  async surely({ ms, fault }, ctx) {
    note('start', ctx);
    await sleep(ms);
    if (fault && !faulted.has(ctx.id)) throw (faulted.add(ctx.id), new Error('It was meant to be retried.'));
    note('end', ctx);
  }
}`;

function tally(journal, what) {
  const counts = new Map();
  for (const line of readFileSync(journal, 'utf8').split('\n')) {
    const [kind, id] = line.split(' ');
    if (kind === what) counts.set(id, (counts.get(id) ?? 0) + 1);
  }
  return counts;
}

async function run(engine, redis) {
  const deadline = Date.now() + LIMIT_MS;
  const until = async (what, holds) => {
    for (; !(await holds()); await sleep(10))
      if (Date.now() > deadline) throw new Error(`${engine}: gave up waiting for ${what}.`);
  };
  const journal = join(scratch, `${engine}.journal`);
  writeFileSync(journal, '');
  const env = { JOURNAL: journal, ...(redis && { REDIS_URL: redis.url }) };
  const files = { 'modules/faults.js': PLUGIN, 'commandry.yaml': 'jobs: { lease: 3s, backoff: 20ms }' };
  const dirs = Array.from({ length: redis ? 2 : 1 }, () => botFolder(files));
  const bots = await Promise.all(dirs.map((dir) => startCommandry(dir, { env })));

  const plan = Array.from({ length: JOBS }, () => ({
    command: random() < 0.5 ? 'once' : 'surely',
    args: { ms: Math.floor(random() * 30), fault: random() < 0.03 },
    node: Math.floor(random() * bots.length),
  }));
  const acknowledged = new Map();
  // Held to a little ahead of the next kill, so that every kill finds jobs being added and jobs running.
  let allowed = 0;
  let next = 0;
  const sender = async () => {
    for (let n; (n = next++) < JOBS;) {
      const { command, args, node } = plan[n];
      await until('an acknowledgement', async () => {
        const { jobId } =
          n < allowed ? await bots[node].api(`/api/commands/${command}`, args).catch(() => ({})) : {};
        return jobId && acknowledged.set(jobId, command);
      });
    }
  };
  let restarts = 0;
  const killer = async () => {
    const step = JOBS / (KILLS + 1);
    for (let kill = 1; kill <= KILLS; kill++) {
      allowed = (kill + 1) * step;
      const mark = (kill - 0.5 + random()) * step;
      await until('the next kill', () => acknowledged.size >= mark);
      if (redis && kill % 6 === 3) {
        if (restarts++ % 2 === 0) await redis.kill();
        await redis.restart();
        await until('jobs after Redis came back', () => acknowledged.size >= mark + 100);
      }
      const node = Math.floor(random() * bots.length);
      await bots[node].stop('SIGKILL');
      bots[node] = await startCommandry(dirs[node], { env });
    }
  };
  await Promise.all([killer(), ...Array.from({ length: 16 }, sender)]);

  const list = async (query) => (await bots[0].api(`/api/jobs?${query}`)).jobs;
  let jobs;
  await until('the queue to empty', async () => {
    await sleep(500);
    if ((await list('state=waiting&limit=1')).length + (await list('state=running&limit=1')).length > 0)
      return false;
    jobs = [];
    for (let page; (page = await list(`limit=1000&offset=${jobs.length}`)).length > 0;) jobs.push(...page);
    return jobs.every((job) => job.finishedAt);
  });
  await Promise.all(bots.map((bot) => bot.stop()));

  const [starts, ends] = [tally(journal, 'start'), tally(journal, 'end')];
  const states = new Map(jobs.map((job) => [job.id, job.state]));
  const ids = [...acknowledged.keys()];
  const inState = (wanted) => ids.filter((id) => states.get(id) === wanted).length;
  const [done, failed, interrupted] = ['done', 'failed', 'interrupted'].map(inState);
  const surely = ids.filter((id) => acknowledged.get(id) === 'surely');
  const rerun = surely.filter((id) => starts.get(id) > 1).length;
  console.table({
    [engine]: {
      seed: SEED,
      kills: KILLS,
      'Redis restarts': restarts,
      acknowledged: ids.length,
      done,
      failed,
      interrupted,
      rerun,
    },
  });
  check(done + failed + interrupted === JOBS, 'every acknowledged job ended as done, failed or interrupted');
  check(
    jobs.every(({ id, command }) => command !== 'faults:once' || !(starts.get(id) > 1)),
    'none without retries started twice',
  );
  check(
    surely.every((id) => states.get(id) === 'done'),
    'none with retries was lost',
  );
  check(
    ids.every((id) => states.get(id) !== 'done' || ends.has(id)),
    'each that is done ran to its end',
  );
  check(interrupted > 0, 'the kills met running jobs');
}

for (const engine of engines()) {
  const redis = engine === 'bullmq' ? await startRedis() : undefined;
  try {
    await run(engine, redis);
  } finally {
    await redis?.stop();
  }
}
