import { Job, UnrecoverableError } from 'bullmq';
import type { Redis } from 'ioredis';
import { settlesWithin } from '../../support/async.js';
import { Bag } from '../../support/bag.js';
import { messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { Turns } from '../../support/turns.js';
import type { Handler, Step, Taken } from '../engine.js';
import { Loop } from '../loop.js';
import { persist } from '../persist.js';
import { workerOptions, WorkerRedis } from './connection.js';
import { readReturned, recordOf, returnedOf, specOf, type JobRecord, type Returned } from './format.js';
import { MendingWorker, type BullJob, type Complete } from './mending-worker.js';
import { defineScripts, OWN, runScript } from './scripts.js';

const POLL_MS = 500;
const SMALL_RESULTS = 1000;
/**
 * Jobs that Redis hands over together would run in step and end together, so that it and this process would take
 * turns to wait. Started in small groups, Redis stores the ends of one while the next runs.
 */
const GROUP = 4;
const BACKOFF = { type: 'runner' };

/** Asks BullMQ's retry for this pause. */
class Again extends Error {
  constructor(readonly afterMs: number) {
    super('it will be tried again');
    // BullMQ would keep the stack of every attempt.
    this.stack = '';
  }
}

/** Feeds BullMQ's jobs to the handler. */
export class BullWorker {
  private readonly client: Redis;
  private readonly worker: MendingWorker;
  private readonly watcher: Loop;
  private readonly closing = new AbortController();
  private readonly turns = new Turns(GROUP);
  /** The jobs in hand, and since when. */
  private readonly held = new Bag<{ job: BullJob; since: number }>();

  constructor(
    url: string,
    private readonly log: Logger,
    private readonly leaseMs: number,
    private readonly handler: Handler,
  ) {
    this.client = new WorkerRedis(url, this.closing.signal);
    defineScripts(this.client);
    this.worker = new MendingWorker(
      { run: (job) => this.run(job), mend: (...args) => this.mend(...args) },
      {
        ...workerOptions(this.client, leaseMs),
        concurrency: handler.concurrency,
        settings: {
          backoffStrategy: (_made, _type, error) => (error instanceof Again ? error.afterMs : 5000),
        },
      },
    );
    this.worker.on('error', (error) => log.debug(`the job worker: ${messageOf(error)}`));
    this.watcher = new Loop(log, 'running jobs cannot be watched for now', () => this.watch());
  }

  pause(): Promise<void> {
    return this.worker.pause();
  }

  async close(): Promise<void> {
    void this.watcher.stop();
    await settlesWithin(this.worker.close(true), 1000);
    for (const { job } of this.held.items)
      this.log.warn(
        { ref: job.id },
        'the bot stops before the end of a job is stored, so it counts as a crash',
      );
    this.closing.abort();
  }

  private async run(job: BullJob): Promise<Returned> {
    const { id = '', attemptsStarted } = job;
    const { released, progress } = recordOf(job.progress);
    // The runner ends a job, so BullMQ's count of attempts must never run out. Set here, it is not stored with each.
    job.opts.attempts = 2 ** 31 - 1;
    job.opts.backoff = BACKOFF;
    const wasParked = progress.blockedAt !== undefined;
    const since = Date.now();
    const inHand = { job, since };
    this.held.add(inHand);
    try {
      await this.turns.next();
      const taken: Taken = {
        id,
        spec: specOf(job.data),
        progress,
        crashes: attemptsStarted - 1 - released,
        // On its first take it was either cancelled while it waited, and is not here, or only just now.
        cancelled: attemptsStarted > 1 && (await this.hold(job)) === 'cancelled',
        save: async (results) => (await this.save(job, { released, progress }, { results })) !== 'lost',
        load: async (part) =>
          (await this.surely(id, () => this.client.get(`${OWN}${part}:${id}`))) ?? undefined,
      };
      const step = await this.handler.run(taken);
      if ('end' in step && step.end === 'done') {
        // Usually BullMQ's own completion can carry everything, which saves a round trip.
        const light = !taken.spec.apart && !wasParked && (step.results?.length ?? 0) < SMALL_RESULTS;
        if (light && Date.now() - since < POLL_MS && this.client.status === 'ready')
          return returnedOf(progress, step.results);
      }
      return await this.release(job, { released: released + 1, progress }, step);
    } catch (err) {
      if (!(err instanceof Again || err instanceof UnrecoverableError || this.closing.signal.aborted))
        this.log.error({ err, ref: id }, 'a job could not be worked');
      throw err;
    } finally {
      this.held.delete(inHand);
    }
  }

  private async release(job: BullJob, record: JobRecord, step: Step): Promise<Returned> {
    const now = await this.save(job, record, step);
    if ('afterMs' in step) throw new Again(now === 'cancelled' && !record.progress.ending ? 0 : step.afterMs);
    if (step.end === 'done') return { progress: record.progress };
    throw Object.assign(new UnrecoverableError(step.end), { stack: '' });
  }

  /** After a completion that Redis refused, that came after its lock ran out, or whose answer was lost. */
  private async mend(job: BullJob, returned: Returned, complete: Complete): ReturnType<Complete> {
    const { id = '', token = '' } = job;
    const nextId = await this.surely(id, () =>
      runScript<string | null>(this.client, 'successor', [id, token, this.leaseMs]),
    );
    if (nextId === null) {
      // With its ending stored, whoever takes it next only completes it.
      const { released } = recordOf(job.progress);
      const { progress, results } = readReturned(returned);
      await this.save(job, { released: released + 1, progress }, { results });
      return await complete();
    }
    const next = nextId ? await this.surely(nextId, () => Job.fromId(this.worker, nextId)) : undefined;
    return next && Object.assign(next as BullJob, { token });
  }

  private save(
    job: BullJob,
    record: JobRecord,
    more: { end?: string; results?: string; parked?: string },
  ): Promise<string> {
    const state = record.progress.ending?.state === 'done' ? 'done' : (more.end ?? '');
    return this.hold(job, [JSON.stringify(record), more.results ?? '', state, more.parked ?? '']);
  }

  private hold(job: BullJob, changes: string[] = []): Promise<'held' | 'cancelled' | 'lost'> {
    const { id = '', attemptsStarted, stalledCounter, token = '' } = job;
    return this.surely(id, () =>
      runScript(this.client, 'hold', [id, attemptsStarted, stalledCounter, token, this.leaseMs, ...changes]),
    );
  }

  private surely<T>(id: string, call: () => Promise<T>): Promise<T> {
    return persist(this.log, this.closing.signal, id, call);
  }

  private async followConcurrency(): Promise<void> {
    const { worker, handler } = this;
    const raised = handler.concurrency > worker.concurrency;
    worker.concurrency = handler.concurrency;
    // A full worker would not look again until one of its jobs had ended. Resuming makes it.
    if (raised && !worker.isPaused()) await Promise.all([worker.pause(true), worker.resume()]);
  }

  private async watch(): Promise<number> {
    await this.followConcurrency();
    const slow = this.held.items.filter(({ since }) => Date.now() - since >= POLL_MS);
    await Promise.all(
      slow.map(async (inHand) => {
        const now = await this.hold(inHand.job);
        if (now !== 'held' && this.held.items.includes(inHand)) this.handler.abort(inHand.job.id ?? '', now);
      }),
    );
    return POLL_MS;
  }
}
