import { createIORedisClient, Job, Queue, type IRedisClient } from 'bullmq';
import type { Redis } from 'ioredis';
import { probe, RedisLink } from '../../cluster/redis-link.js';
import { settlesWithin } from '../../support/async.js';
import type { Logger } from '../../support/logger.js';
import type { Engine, Handler, NewJob, Progress, Query, Schedule, StoredJob } from '../engine.js';
import type { JobState } from '../service.js';
import {
  dataOf,
  readReturned,
  recordOf,
  specOf,
  type JobData,
  type JobRecord,
  type Returned,
} from './format.js';
import { BullSchedules } from './schedules.js';
import {
  commandFor,
  defineScripts,
  OWN,
  PREFIX,
  QUEUE,
  runScript,
  withScripts,
  type Script,
} from './scripts.js';
import { BullWorker } from './worker.js';

/** An add counts only if Redis gets to it in this time, which ends before the caller gives up on it. */
const ADD_MS = 2000;
const ANSWER_MS = 3000;

type Row = [
  id: string,
  state: JobState,
  data: string,
  record: string | null,
  returned: string | null,
  takes: string | null,
  finishedOn: string | null,
];

function read([id, state, data, record, returned, takes, finishedOn]: Row): StoredJob & { results?: string } {
  const { released, progress } = recordOf(JSON.parse(record ?? '0'));
  return {
    id,
    state,
    spec: specOf(JSON.parse(data) as JobData),
    progress,
    crashes: Math.max(Number(takes) - released - (state === 'running' ? 1 : 0), 0),
    finishedAt: finishedOn ? Number(finishedOn) : undefined,
    ...(returned && readReturned(JSON.parse(returned) as Returned)),
  };
}

/** BullMQ's way of saying that a job is not in the state that a call needs. */
function isMisplaced(error: unknown): boolean {
  return error instanceof Error && 'code' in error && typeof error.code === 'number';
}

/** Redis says only that it discarded a transaction. The reason came with one of its commands. */
function throwCause(error: Error & { previousErrors?: Error[] }): never {
  throw error.previousErrors?.[0] ?? error;
}

/** The queue in Redis. BullMQ delays, orders, locks, retries and recovers its jobs. */
export class BullEngine implements Engine {
  private readonly link: RedisLink;
  private readonly queue: Queue;
  private readonly schedulers: BullSchedules;
  private worker: BullWorker | undefined;

  /** `onConnect` is called each time that Redis is reached, since it may have come back empty. */
  constructor(
    private readonly url: string,
    private readonly log: Logger,
    private readonly leaseMs: number,
    onConnect: () => void,
  ) {
    this.link = new RedisLink(url, ANSWER_MS);
    const { client } = this.link;
    defineScripts(client);
    // With these, BullMQ asks Redis nothing by itself, and so does not mind its being down.
    const options = {
      connection: client,
      prefix: PREFIX,
      skipWaitingForReady: true,
      skipVersionCheck: true,
      skipMetasUpdate: true,
    };
    this.queue = new Queue(QUEUE, options).on('error', () => {});
    this.schedulers = new BullSchedules(this.link, options, log);
    client.on('ready', () => {
      // Nothing reads BullMQ's events.
      client.hset(this.queue.toKey('meta'), 'opts.maxLenEvents', 100).catch(() => {});
      onConnect();
    });
  }

  /** Resolves when the first attempt to connect has ended. */
  tried(): Promise<void> {
    return this.link.tried();
  }

  add(job: NewJob): Promise<boolean> {
    return this.link.call((client) => withScripts(client, () => this.store(client, job)));
  }

  async promote(id: string): Promise<void> {
    await this.move(id, (job) => job.promote());
  }

  async wake(parked: string, which: 'all' | 'oldest'): Promise<void> {
    const key = `${OWN}parked:${parked}`;
    const pop = async (count: number): Promise<boolean[]> => {
      const popped = await this.link.call((client) => client.zpopmin(key, count));
      const ids = popped.filter((_, index) => index % 2 === 0);
      return await Promise.all(ids.map((id) => this.move(id, (job) => job.promote())));
    };
    // Counted first, since the woken may be parked again at once.
    const count = which === 'all' ? 500 : 1;
    for (let left = await this.link.call((client) => client.zcard(key)); left > 0; left -= count) {
      if ((await pop(Math.min(count, left))).includes(true) && which === 'oldest') return;
    }
  }

  async get(id: string): Promise<(StoredJob & { results?: string }) | undefined> {
    const [[row], results] = await Promise.all([
      this.script<Row[]>('read', id),
      this.link.call((client) => client.get(`${OWN}results:${id}`)),
    ]);
    if (!row) return undefined;
    const job = read(row);
    return { ...job, results: job.results ?? results ?? undefined };
  }

  async list({ requesters = [''], command = '', state, limit, offset }: Query): Promise<StoredJob[]> {
    const found: [seq: number, id: string][] = [];
    for (const requester of requesters) {
      const index = requester ? `by:${requester}` : command ? `command:${command}` : 'all';
      for (let below = '+inf', wanted = offset + limit; wanted > 0;) {
        const [next, some] = await this.script<[number, typeof found]>(
          'find',
          index,
          below,
          wanted,
          requester,
          command,
          state ?? '',
        );
        found.push(...some);
        wanted = next === 0 ? 0 : wanted - some.length;
        below = `(${next}`;
      }
    }
    const page = found.toSorted(([a], [b]) => b - a).slice(offset, offset + limit);
    return page.length === 0 ? [] : (await this.script<Row[]>('read', ...page.map(([, id]) => id))).map(read);
  }

  async cancel(id: string): Promise<'waiting' | 'running' | undefined> {
    return (await this.script<'waiting' | 'running' | null>('cancel', id, Date.now())) ?? undefined;
  }

  async retry(id: string, progress: Progress): Promise<boolean> {
    const ended = (await this.script('reset', id, JSON.stringify(progress))) === 1;
    return ended && (await this.move(id, (job) => job.retry('failed')));
  }

  async counts(): Promise<Record<JobState, number>> {
    return JSON.parse(await this.script<string>('count', '')) as Record<JobState, number>;
  }

  prune(before: number): Promise<number> {
    return this.script('prune', before);
  }

  schedules(): Promise<Schedule[]> {
    return this.schedulers.all();
  }

  setSchedule(schedule: Schedule): Promise<void> {
    return this.schedulers.set(schedule);
  }

  removeSchedule(name: string): Promise<void> {
    return this.schedulers.remove(name);
  }

  tick(due: (schedule: Schedule, slot: number) => Promise<void>): void {
    this.schedulers.tick(this.url, this.leaseMs, due);
  }

  work(handler: Handler): void {
    this.worker = new BullWorker(this.url, this.log, this.leaseMs, handler);
  }

  async pause(): Promise<void> {
    await Promise.all([this.schedulers.pause(), this.worker?.pause()]);
  }

  async ping(): Promise<void> {
    await this.link.call(probe);
  }

  async close(): Promise<void> {
    await settlesWithin(
      Promise.all([this.worker?.close(), this.schedulers.close(), this.queue.close()]),
      2000,
    );
    this.link.close();
  }

  /** Safe to repeat, whichever of its two scripts failed. */
  private async store(client: Redis, { id, spec, args, runAt, progress, results }: NewJob): Promise<boolean> {
    // A Redis that hangs still reads what it was sent when it wakes, so the add carries a deadline by its clock.
    const [seconds, micros] = await client.time();
    const deadline = Number(seconds) * 1000 + Number(micros) / 1000 + ADD_MS;
    const timestamp = Date.now();
    const options = runAt > timestamp ? { timestamp, delay: runAt - timestamp } : {};
    const transaction = (createIORedisClient(client) as IRedisClient).multi();
    await new Job(this.queue, spec.command, dataOf(spec), options, id).addJob(transaction);
    const record = progress ? JSON.stringify({ released: 0, progress } satisfies JobRecord) : '';
    transaction.runCommand(commandFor('index'), [
      id,
      deadline,
      spec.origin.user.ref,
      spec.command,
      args ?? '',
      record,
      results ?? '',
    ]);
    const answers = (await transaction.exec().catch(throwCause)) ?? [];
    const fault = answers.find(([error]) => error)?.[0];
    if (fault) throw fault;
    const answer: unknown = answers.at(-1)?.[1];
    if (answer !== 'added' && answer !== 'duplicate') throw new Error('Redis was too slow to store the job.');
    return answer === 'added';
  }

  private script<T>(script: Script, ...args: (string | number)[]): Promise<T> {
    return this.link.call((client) => runScript<T>(client, script, args));
  }

  /** False if the job is not where the move starts. */
  private move(id: string, how: (job: Job) => Promise<void>): Promise<boolean> {
    return this.link.call(() =>
      how(new Job(this.queue, '', '', {}, id)).then(
        () => true,
        (error: unknown) => (isMisplaced(error) ? false : Promise.reject(error)),
      ),
    );
  }
}
