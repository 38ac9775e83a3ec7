import { Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { offerFill, offerTurns } from '../support/job-turns.js';
import { handlers, ready } from '../support/probe.js';

/** The default of Commandry's `jobs.concurrency`. */
const CONCURRENCY = 16;

const connection = new Redis(process.env.REDIS_URL, { maxRetriesPerRequest: null });
const queue = new Queue('bare', { connection });
offerFill((args) => queue.add('sum', args));
if (process.argv[2] === 'worker') {
  const work = offerTurns();
  new Worker('bare', async ({ data }) => work(data), { connection, concurrency: CONCURRENCY });
}
handlers.allDone = async () => (await queue.getJobCountByTypes('waiting', 'active', 'failed')) === 0;
handlers.stop = () => queue.close();
ready();
