import { settlesWithin } from '../support/async.js';
import { PluginJobs, type Desk } from './desk.js';
import type { Engine } from './engine.js';
import { idFor, Intake } from './intake.js';
import { Loop } from './loop.js';
import { FOR_PLUGIN, Runner } from './runner.js';
import { fire, reconcile } from './schedules.js';
import { SqlEngine } from './sql/engine.js';
import type { JobParts, JobSystem } from './system.js';

const CANCEL = 'jobs.cancel';
/** How long aborted jobs get to store their state and tell their requesters. */
const LAST_WORDS_MS = 5000;

/** Opens the queue. Resolves even while Redis is down. */
export async function openJobs(bot: JobParts): Promise<JobSystem> {
  const { parts, storage } = bot;
  const { log, cluster } = parts;
  const { lease } = parts.config.jobs;
  let reconciler: Loop | undefined;
  let sweeper: Loop | undefined;
  let unsubscribe: (() => void) | undefined;
  let ticking = false;
  let draining: Promise<void> | undefined;

  const embedded = new SqlEngine(storage, log, lease);
  const { redisUrl } = bot;
  const shared = redisUrl
    ? new (await import('./bull/engine.js')).BullEngine(redisUrl, log, lease, () => reconciler?.nudge())
    : undefined;
  await shared?.tried();
  const engine: Engine = shared ?? embedded;
  const intake = new Intake(bot, engine);
  const runner = new Runner(bot, engine);
  const desk: Desk = {
    parts,
    courier: bot.courier,
    engine,
    intake,
    abort(id) {
      runner.abort(id, 'cancelled');
      cluster.publish(CANCEL, id);
    },
  };

  async function keepSchedules(): Promise<number> {
    await reconcile(bot, engine);
    // Not before, or a schedule that was removed while the bot was down would run once more.
    if (!ticking && !draining) engine.tick((schedule, slot) => fire(intake, schedule, slot));
    ticking = true;
    await engine.wake(FOR_PLUGIN, 'all');
    // In a rolling upgrade a node with the old config may have had the last word.
    return 2 * lease;
  }

  async function sweep(): Promise<number> {
    const { retention } = parts.config.jobs;
    const moved = shared ? await embedded.moveTo(shared) : 0;
    if (moved > 0) log.info(`moved ${moved} unfinished jobs from the database to Redis`);
    let pruned = 0;
    for (const each of new Set([engine, embedded])) pruned += await each.prune(Date.now() - retention);
    return moved + pruned > 0 ? 10 : Math.min(Math.max(retention / 2, 100), 60_000);
  }

  async function drain(ms: number): Promise<void> {
    const paused = Promise.all([reconciler?.stop(), sweeper?.stop(), engine.pause()]);
    // Not `paused`, which waits for Redis even when nothing is running.
    await settlesWithin(runner.idle(), ms);
    runner.stop();
    await settlesWithin(paused, LAST_WORDS_MS);
  }

  return {
    enqueue: (call) => intake.add(call, {}, call.id),
    async accept({ key, origin, command, args, reply }) {
      const id = key === undefined ? parts.newId() : idFor(origin.platform, key);
      const added = await intake.add({ id, command, origin, args, replyTo: { channels: reply } });
      return { jobId: id, duplicate: !added };
    },
    serviceFor: (plugin, starting = () => false) => new PluginJobs(desk, plugin, starting),
    start({ work }) {
      sweeper = new Loop(log, 'old jobs cannot be moved or pruned for now', sweep);
      if (work) {
        reconciler = new Loop(log, 'schedules cannot be updated for now', keepSchedules);
        // A notice that is missed only delays it: workers also look at their jobs' flags.
        unsubscribe = cluster.subscribe(CANCEL, (id) => id && runner.abort(id, 'cancelled'));
        engine.work(runner);
      }
      return Promise.resolve();
    },
    refresh: () => reconciler?.nudge(),
    counts: () => engine.counts(),
    ping: () => engine.ping(),
    drain: (ms) => (draining ??= drain(ms)),
    async close() {
      await (draining ??= drain(0));
      unsubscribe?.();
      await intake.idle();
      await engine.close();
    },
  };
}
