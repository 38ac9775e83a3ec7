import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { Command, CommandModule, type CommandContext } from 'commandry';
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { hasRedis, startRedis } from '../support/services.js';
import { jobBot } from './support.js';

type Fault = (worker: Socket, redis: Socket, call: Buffer) => unknown;

/** A way to Redis on which the next call that completes a job meets `fault`, in place of being passed on. */
async function faultyRoute(url: string, fault: Fault) {
  let faults = 0;
  const server = createServer((worker) => {
    const redis = connect(Number(new URL(url).port), '127.0.0.1');
    for (const socket of [worker, redis]) socket.on('error', () => {});
    worker.on('close', () => redis.end());
    redis.pipe(worker);
    worker.on('data', (call: Buffer) => {
      if (faults === 0 || !call.includes('\r\nreturnvalue\r\n')) return void redis.write(call);
      faults--;
      void fault(worker, redis, call);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return {
    url: `redis://127.0.0.1:${(server.address() as AddressInfo).port}`,
    arm: () => faults++,
    struck: () => faults === 0,
  };
}

async function setUp() {
  const redis = await startRedis();
  const admin = new Redis(redis.url);
  onTestFinished(() => (admin.disconnect(), redis.stop()));
  const started: string[] = [];

  @CommandModule('work')
  class Work {
    @Command('quick', { description: 'Test', background: true })
    quick(_: object, ctx: CommandContext) {
      started.push(ctx.id);
      return `result of ${ctx.id}`;
    }
  }
  const gateway = await jobBot({ REDIS_URL: redis.url }, [Work], { role: 'gateway' });

  /** Three jobs wait, and the completion of the first meets the fault. */
  async function expectToSurvive(fault: Fault) {
    const route = await faultyRoute(redis.url, fault);
    const start = () =>
      jobBot({ REDIS_URL: route.url }, [Work], { role: 'worker', config: { jobs: { concurrency: 1 } } });
    // So that Redis knows the script, and the call that meets the fault is one that it can run.
    const first = await start();
    await gateway.reaches(await gateway.jobs.add('quick'), 'done');
    await first.bot.stop();
    started.length = 0;

    const ids: string[] = [];
    for (let n = 0; n < 3; n++) ids.push(await gateway.jobs.add('quick'));
    route.arm();
    await start();
    for (const id of ids) {
      const job = await gateway.reaches(id, 'done');
      expect(job).toMatchObject({ attempts: 1, results: [{ text: `result of ${id}` }] });
    }
    expect([route.struck(), started]).toEqual([true, ids]);
  }
  return { admin, gateway, started, expectToSurvive };
}

describe.skipIf(!hasRedis)('a quick job is done once, with its result', () => {
  test('when Redis refuses its completion for a moment', async () => {
    const { expectToSurvive } = await setUp();
    await expectToSurvive((worker) => worker.write('-BUSY Redis is busy running a script.\r\n'));
  });

  test('when its completion arrives after its lock has run out', async () => {
    const { admin, started, expectToSurvive } = await setUp();
    await expectToSurvive(async (_, redis, call) => {
      await admin.del(`commandry:jobs:${started[0]}:lock`);
      redis.write(call);
    });
  });

  test('and so is the next, when the answer that hands it out is lost', async () => {
    const { expectToSurvive } = await setUp();
    await expectToSurvive((worker, redis, call) => {
      redis.unpipe(worker);
      redis.once('data', () => worker.destroy()).resume();
      redis.write(call);
    });
  });
});

test.skipIf(!hasRedis)('a Redis that is full makes the bot not ready, and the log says why', async () => {
  const redis = await startRedis();
  const admin = new Redis(redis.url);
  onTestFinished(() => (admin.disconnect(), redis.stop()));
  const { bot, jobs } = await jobBot({ REDIS_URL: redis.url }, [], { http: true });
  const readiness = async () => (await fetch(`${bot.url}/readyz`)).status;
  expect(await readiness()).toBe(200);
  await admin.config('SET', 'maxmemory', '1');
  expect(await readiness()).toBe(503);
  await expect(jobs.add('help')).rejects.toThrow('unavailable');
  expect(bot.logs.find((line) => line.includes('the job queue is unavailable'))).toContain('maxmemory');
  await admin.config('SET', 'maxmemory', '0');
  expect(await readiness()).toBe(200);
});
