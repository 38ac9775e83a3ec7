import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, CommandModule, secret, z, type CommandContext, type Jobs } from 'commandry';
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as reminders from '../../modules/reminders/index.js';
import { BullEngine } from '../../src/jobs/bull/engine.js';
import { folder } from '../support/bot.js';
import { hasRedis, startRedis } from '../support/services.js';
import { aborted, flush, gate, jobBot, quietLog, testChat } from './support.js';

const BACKGROUND = { description: 'Test', background: true };

async function setUp() {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const finish = gate();
  const started: string[] = [];

  @CommandModule('work')
  class Work {
    @Command('ping', { description: 'Test' })
    ping() {
      return 'pong';
    }

    @Command('slow', BACKGROUND)
    async slow(_: object, ctx: CommandContext) {
      started.push(ctx.id);
      await Promise.race([finish.opened, aborted(ctx.signal)]);
      return 'slow result';
    }

    @Command('login', { ...BACKGROUND, args: { key: secret() } })
    login({ key }: { key: string }) {
      return `${key.length} characters`;
    }

    @Command('echo', { ...BACKGROUND, args: { text: z.string() } })
    echo({ text }: { text: string }) {
      return text;
    }
  }
  return { redis, env: { REDIS_URL: redis.url }, Work, finish: finish.open, started };
}

const expectBack = (jobs: Jobs) => expect.poll(() => jobs.list().then(() => true)).toBe(true);

describe.skipIf(!hasRedis)('with Redis', () => {
  test('down from the start: a reminder fails clearly and is not added later, and ping works', async () => {
    const { redis, env, Work } = await setUp();
    await redis.kill();
    const { chat, jobs, reaches } = await jobBot(env, [Work], { plugins: [{ ...reminders }] });
    expect(await chat.ask('alice', 'remind 5m tea')).toContain(
      'The job queue is unavailable, so nothing was done.',
    );
    expect(await chat.ask('alice', 'slow')).toContain('slow was not started');
    expect(await chat.ask('alice', 'ping')).toBe('pong');
    await redis.restart();
    await expectBack(jobs);
    expect(await jobs.list()).toEqual([]);
    await reaches(await jobs.add('ping'), 'done');
  });

  test('hung just as an add is sent: it fails, and does not count when Redis wakes', async () => {
    const { redis, env, Work } = await setUp();
    const { jobs, reaches } = await jobBot(env, [Work]);
    await reaches(await jobs.add('ping'), 'done');
    const multi = vi.spyOn(Redis.prototype, 'multi').mockImplementationOnce(function (this: Redis) {
      multi.mockRestore();
      redis.pause();
      return this.multi();
    } as never);
    await expect(jobs.add('slow')).rejects.toThrow('unavailable');
    redis.resume();
    await expectBack(jobs);
    await reaches(await jobs.add('ping'), 'done');
    expect((await jobs.list()).map((job) => job.command)).toEqual(['work:ping', 'work:ping']);
  });

  test('away for 15 s: a job that ended meanwhile is delivered once, and jobs run again', async () => {
    const { redis, env, Work, finish, started } = await setUp();
    const { chat, jobs, reaches } = await jobBot(env, [Work]);
    const { id } = await chat.say('alice', 'slow');
    const due = await jobs.add('ping', {}, { delay: '5s', reply: ['chat:later'] });
    await expect.poll(() => started).toEqual([id]);
    await redis.kill();
    finish();
    await sleep(15_000);
    await redis.restart();
    await reaches(id, 'done');
    await reaches(due, 'done');
    await reaches(await jobs.add('ping'), 'done');
    expect([chat.texts('general').slice(1), chat.texts('later'), started]).toEqual([
      ['slow result'],
      ['pong'],
      [id],
    ]);
  });

  test('a bot that stops while Redis is down leaves nothing behind that keeps its process alive', async () => {
    const { redis, env } = await setUp();
    const program = `
      import { once } from 'node:events';
      import { createBot } from ${JSON.stringify(new URL('../../dist/src/index.js', import.meta.url))};
      const bot = createBot({ env: ${JSON.stringify(env)}, http: false, config: { timeouts: { drain: '1h' } } });
      await bot.start();
      console.log('started');
      await once(process.stdin.resume(), 'end');
      await bot.stop();`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', program], { cwd: folder() });
    onTestFinished(() => void child.kill('SIGKILL'));
    await once(child.stdout, 'data');
    const client = new Redis(redis.url);
    await expect.poll(() => client.client('LIST')).toContain('cmd=bzpopmin');
    client.disconnect();
    await redis.kill();
    child.stdin.end();
    expect(await once(child, 'exit')).toEqual([0, null]);
  });

  test('a cancellation on a gateway aborts the job on its worker', async () => {
    const { env, Work, started } = await setUp();
    const gateway = await jobBot(env, [Work], { role: 'gateway' });
    const worker = await jobBot(env, [Work], { role: 'worker' });
    const { id } = await gateway.chat.say('alice', 'slow');
    await expect.poll(() => started).toEqual([id]);
    expect(await gateway.jobs.cancel(id)).toBe('stopping');
    await gateway.reaches(id, 'cancelled');
    expect(worker.chat.texts()).toEqual([expect.stringContaining('was cancelled')]);
  });

  test('two nodes run a schedule once a slot, and put it back when Redis has lost it', async () => {
    const { redis, env, Work } = await setUp();
    const config = { schedules: { beat: { cron: '* * * * * *', command: 'ping', reply: ['chat:beats'] } } };
    const chat = testChat();
    const [{ jobs }] = await Promise.all([
      jobBot(env, [Work], { config }, chat),
      jobBot(env, [Work], { config }, chat),
    ]);
    await expect.poll(() => chat.texts().length).toBeGreaterThan(1);
    const runs = chat.texts().length;
    expect(runs).toBeLessThanOrEqual(new Set((await jobs.list()).map((job) => job.dueAt.getTime())).size);
    await flush(redis.url);
    await redis.restart();
    await expect.poll(() => jobs.list({ state: 'done' })).not.toEqual([]);
  });

  test('a gateway leaves schedules alone, and a worker mends what an outdated one removed', async () => {
    const { env, Work } = await setUp();
    const schedules = { yearly: { cron: '0 0 1 1 *', command: 'ping' } };
    const outdated = new BullEngine(env.REDIS_URL, quietLog, 30_000, () => {});
    onTestFinished(() => outdated.close());
    const stored = async () => (await outdated.schedules()).map(({ name }) => name);
    const worker = await jobBot(env, [Work], { config: { schedules, jobs: { lease: '500ms' } } });
    await expect.poll(stored).toEqual(['yearly']);
    // Twice, since the first look at the saved settings also has the schedules checked.
    for (let n = 0; n < 2; n++) {
      await outdated.removeSchedule('yearly');
      await expect.poll(stored).toEqual(['yearly']);
    }
    await worker.bot.stop();
    const gateway = await jobBot(env, [Work], { role: 'gateway' });
    for (let n = 0; n < 10; n++) await gateway.jobs.add('ping');
    await gateway.bot.stop();
    expect(await stored()).toEqual(['yearly']);
  });

  test('quick jobs keep their results byte for byte, also after Redis has forgotten its scripts', async () => {
    const { redis, env, Work } = await setUp();
    const { jobs, reaches } = await jobBot(env, [Work]);
    const client = new Redis(redis.url);
    onTestFinished(() => client.disconnect());
    const texts = ['plain', 'größer', '👩‍👩‍👧 日本語', 'a\r\n$3\r\nb', '"quoted" \\', 'é'.repeat(900)];
    for (let round = 0; round < 3; round++) {
      const ids = await Promise.all(texts.map((text) => jobs.add('echo', { text })));
      const done = await Promise.all(ids.map((id) => reaches(id, 'done')));
      expect(done).toMatchObject(texts.map((text) => ({ attempts: 1, results: [{ text }] })));
      if (round === 1) await client.script('FLUSH');
    }
  });

  test("BullMQ's stream of events gets no copy of a result", async () => {
    const { redis, env, Work } = await setUp();
    const { jobs, reaches } = await jobBot(env, [Work]);
    const { id } = await reaches(await jobs.add('ping'), 'done');
    const client = new Redis(redis.url);
    onTestFinished(() => client.disconnect());
    const events = JSON.stringify(await client.xrange('commandry:jobs:events', '-', '+'));
    expect(events).toContain(id);
    expect(events).not.toContain('pong');
  });

  test('jobs that wait in the database move to Redis, which forgets a secret once its job is done', async () => {
    const { redis, env, Work } = await setUp();
    const dir = folder();
    const before = await jobBot({}, [Work], { dir, role: 'gateway' });
    const id = await before.jobs.add('login', { key: 'hunter2hunter2' });
    const later = await before.jobs.add('ping', {}, { delay: '45d' });
    await before.bot.stop();
    const { reaches } = await jobBot(env, [Work], { dir });
    expect(await reaches(id, 'done')).toMatchObject({ results: [{ text: '14 characters' }] });
    await reaches(later, 'waiting');
    const client = new Redis(redis.url);
    onTestFinished(() => client.disconnect());
    expect(await client.keys('*:args:*')).toEqual([]);
    expect(JSON.stringify(await client.hgetall(`commandry:jobs:${id}`))).toMatch(/^(?!.*hunter2).*••••••/);
  });
});
