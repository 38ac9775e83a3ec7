// What 100,000 waiting jobs cost on each engine.
import { Redis } from 'ioredis';
import { startCommandry } from '../support/child.js';
import { botFolder, check, engines, fillQueue, hasRedis, median, startRedis } from './support.js';

const WAITING = 100_000;

const redis = hasRedis ? await startRedis() : undefined;
const admin = redis && new Redis(redis.url);
const envOf = (engine) => (engine === 'bullmq' ? { REDIS_URL: redis.url } : {});

/** The median time of `work` for each subject. They take turns, so that a busy machine slows both alike. */
async function compare(subjects, times, work) {
  const all = subjects.map(() => []);
  for (let n = 0; n < times; n++) {
    for (const [index, subject] of subjects.entries()) {
      const from = performance.now();
      await work(subject);
      all[index].push(performance.now() - from);
    }
  }
  const [empty, full] = all.map((each) => Number(median(each).toFixed(1)));
  return { empty, full };
}

async function backlog(engine) {
  await admin?.flushall();
  const full = { dir: botFolder({}), env: envOf(engine) };
  const empty = { dir: botFolder({}), env: engine === 'bullmq' ? { REDIS_URL: `${redis.url}/1` } : {} };
  await fillQueue('bench/bots/jobs.js', full, WAITING, { delay: '1d' });

  const start = await compare([empty, full], 3, async ({ dir, env }) =>
    (await startCommandry(dir, { env })).stop('SIGKILL'),
  );
  const bots = await Promise.all([empty, full].map(({ dir, env }) => startCommandry(dir, { env })));
  const time = (times, path, body) =>
    compare(bots, times, async (bot) => {
      const answer = await bot.api(path, body);
      if (!answer.ok) throw new Error(`${path}: ${JSON.stringify(answer)}`);
    });
  const command = await time(300, '/api/commands/timezone', {});
  console.log(`${engine}: milliseconds with no jobs, and with ${WAITING} waiting`);
  console.table({
    start,
    command,
    list: await time(9, '/api/jobs'),
    'list failed': await time(9, '/api/jobs?state=failed'),
    'list one user': await time(9, '/api/jobs?requester=slack:U0ALICE&command=bench:sum&state=waiting'),
  });
  await Promise.all(bots.map((bot) => bot.stop()));
  check(start.full < start.empty * 1.5, `${engine}: waiting jobs do not slow start-up`);
  check(command.full < command.empty * 1.5, `${engine}: waiting jobs do not slow commands`);
}

try {
  for (const engine of engines()) await backlog(engine);
} finally {
  admin?.disconnect();
  await redis?.stop();
}
