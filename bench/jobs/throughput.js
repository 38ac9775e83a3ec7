// Jobs a second on each engine and on a bare BullMQ worker.
import { endChildren, startChild } from '../support/child.js';
import { historyRows } from '../support/compare.js';
import { expectAnswer } from '../support/load.js';
import { botFolder, check, engines, fillQueue, hasRedis, median, startRedis } from './support.js';

const JOBS = 10_000;
const ROUNDS = 15;
/** With a round to warm up. */
const TOTAL = JOBS * (ROUNDS + 1);

const redis = hasRedis ? await startRedis() : undefined;

async function contender(name) {
  const script = `bench/bots/${name === 'bare' ? 'bare-bullmq' : 'jobs'}.js`;
  const place = { dir: botFolder({}), env: name === 'embedded' ? {} : { REDIS_URL: redis.url } };
  await fillQueue(script, place, TOTAL);
  return { name, worker: await startChild(script, { ...place, args: ['worker'] }), rates: [] };
}

async function expectAllDone({ name, worker }) {
  const until = Date.now() + 5000;
  while (!(await worker.ask('allDone'))) if (Date.now() > until) throw new Error(`${name} left jobs undone.`);
  await worker.ask('stop');
  if (name !== 'bare') expectAnswer(historyRows(worker), TOTAL, `${name}, rows of history`);
}

try {
  const all = [];
  for (const name of [...engines(), ...(redis ? ['bare'] : [])]) all.push(await contender(name));
  // Taking turns spreads the machine's moods over all.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { worker, rates } of round % 2 ? all.toReversed() : all) {
      const rate = await worker.ask('turn', JOBS);
      if (round > 0) rates.push(rate);
    }
  }
  for (const each of all) await expectAllDone(each);

  const rate = ({ rates }, kind) => Math.round(median(rates.map((each) => each[kind])));
  console.table(
    all.map((each) => ({ worker: each.name, 'jobs/s': rate(each, 'wall'), 'jobs/CPU s': rate(each, 'cpu') })),
  );
  const [embedded, bullmq, bare] = all;
  check(rate(embedded, 'wall') >= 1000, 'the embedded queue does 1,000 jobs a second');
  if (redis) {
    const ratios = bullmq.rates.map(({ wall }, round) => wall / bare.rates[round].wall);
    console.log(`BullMQ against bare, by round: ${ratios.map((ratio) => ratio.toFixed(2)).join(' ')}`);
    check(median(ratios) >= 0.7, `BullMQ does 0.7 times a bare worker's jobs: ${median(ratios).toFixed(2)}`);
  }
} finally {
  await endChildren();
  await redis?.stop();
}
