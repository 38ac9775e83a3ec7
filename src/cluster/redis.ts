import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { messageOf, SetupError } from '../support/errors.js';
import { secretId } from '../support/ids.js';
import type { Logger } from '../support/logger.js';
import { type Cluster, EXCLUSIVE_WAIT_MS, stillRunning } from './cluster.js';
import { localCluster } from './local.js';
import { probe, RedisLink } from './redis-link.js';
import { RedisNotices } from './redis-notices.js';

const LEASE_MS = 6000;
const RENEW_MS = 1500;

// Arguments: uses, the window's length. A window that is longer than that was set under an older rule.
const TAKE = `
  local left = redis.call('pttl', KEYS[1])
  if left <= 0 then
    redis.call('set', KEYS[1], 0, 'px', ARGV[2])
  elseif left > tonumber(ARGV[2]) then
    redis.call('pexpire', KEYS[1], ARGV[2])
  end
  if tonumber(redis.call('get', KEYS[1])) >= tonumber(ARGV[1]) then
    return math.max(redis.call('pttl', KEYS[1]), 1)
  end
  redis.call('incr', KEYS[1])
  return 0`;

const GIVE_BACK = `
  if redis.call('decr', KEYS[1]) <= 0 then redis.call('del', KEYS[1]) end`;

// Arguments: the holder, the most holders. Redis's clock is used, because the nodes' may differ.
const LEASE = `
  local time = redis.call('time')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)
  redis.call('zremrangebyscore', KEYS[1], '-inf', now)
  if redis.call('zcard', KEYS[1]) >= tonumber(ARGV[2]) then return 0 end
  redis.call('zadd', KEYS[1], now + ${LEASE_MS}, ARGV[1])
  redis.call('pexpire', KEYS[1], ${LEASE_MS})
  return 1`;

const whole = (ms: number): number => Math.max(1, Math.ceil(ms));

class RedisCluster implements Cluster {
  readonly shared = true;
  /** Kept up to date while Redis is well, so that it can take over at any moment. */
  private readonly local = localCluster();
  /** The key of each lease that this node holds, by holder. */
  private readonly leases = new Map<string, string>();
  private readonly link: RedisLink;
  private readonly receiver: RedisLink;
  private readonly notices: RedisNotices;
  private readonly timer: NodeJS.Timeout;
  private down = false;
  private closed = false;

  constructor(
    url: string,
    private readonly log: Logger,
  ) {
    this.link = new RedisLink(url);
    this.receiver = new RedisLink(url);
    this.notices = new RedisNotices(this.link, this.receiver, log);
    this.timer = setInterval(() => this.tend(), RENEW_MS).unref();
  }

  async start(): Promise<void> {
    await Promise.all([this.link.tried(), this.notices.tried()]);
    await this.ask((client) => client.ping());
  }

  async claim(key: string, ttlMs: number): Promise<boolean> {
    return (
      (await this.ask((client) => client.set(`commandry:claim:${key}`, '', 'PX', whole(ttlMs), 'NX'))) !==
      null
    );
  }

  async take(key: string, uses: number, ms: number): Promise<number> {
    const wait = await this.ask((client) => client.eval(TAKE, 1, `commandry:take:${key}`, uses, whole(ms)));
    if (wait === undefined) return this.local.take(key, uses, ms);
    if (wait === 0) this.local.take(key, uses, ms);
    return Number(wait);
  }

  async giveBack(key: string, ms: number): Promise<void> {
    await this.local.giveBack(key, ms);
    await this.ask((client) => client.eval(GIVE_BACK, 1, `commandry:take:${key}`));
  }

  async acquire(key: string, max: number): Promise<(() => void) | undefined> {
    const releaseHere = this.local.acquire(key, max);
    if (!releaseHere) return undefined;
    const holder = secretId();
    const slots = `commandry:slots:${key}`;
    if ((await this.ask((client) => client.eval(LEASE, 1, slots, holder, max))) === 0) {
      releaseHere();
      return undefined;
    }
    this.leases.set(holder, slots);
    return () => {
      releaseHere();
      void this.release(holder);
    };
  }

  /** Rejects while Redis is down, since there is then no telling what the other nodes are doing. */
  exclusive<T>(name: string, task: () => Promise<T>): Promise<T> {
    const deadline = performance.now() + EXCLUSIVE_WAIT_MS;
    return this.local.exclusive(name, async () => {
      const holder = secretId();
      const lock = `commandry:lock:${name}`;
      while ((await this.demand((client) => client.eval(LEASE, 1, lock, holder, 1))) === 0) {
        if (performance.now() > deadline) throw stillRunning(name);
        await sleep(25 + Math.random() * 50);
      }
      this.leases.set(holder, lock);
      try {
        return await task();
      } finally {
        await this.release(holder);
      }
    });
  }

  publish(topic: string, message: string): void {
    this.notices.publish(topic, message);
  }

  subscribe(topic: string, listener: (message: string | undefined) => void): () => void {
    return this.notices.subscribe(topic, listener);
  }

  async ping(): Promise<void> {
    await this.demand((client) => client.ping());
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    clearInterval(this.timer);
    const releases = [...this.leases.keys()].map((holder) => this.release(holder));
    // The answer to the ping means that all sent before it has arrived.
    await Promise.all([...releases, this.ask((client) => client.ping())]);
    this.link.close();
    this.receiver.close();
  }

  private async release(holder: string): Promise<void> {
    const key = this.leases.get(holder);
    this.leases.delete(holder);
    if (key) await this.ask((client) => client.zrem(key, holder));
  }

  private tend(): void {
    this.notices.tend();
    void this.ask(probe);
    // The work is under way whatever the limit. This also tells Redis of slots taken while it was down.
    for (const [holder, key] of this.leases) {
      void this.ask((client) => client.eval(LEASE, 1, key, holder, Number.MAX_SAFE_INTEGER));
    }
  }

  /** Redis's answer, or undefined when there is none. */
  private async ask<T>(command: (client: Redis) => Promise<T>): Promise<T | undefined> {
    try {
      const answer = await this.link.call(command);
      if (command === probe && this.down) {
        this.down = false;
        this.log.info('Redis is back: dedupe and limits are shared again.');
      }
      return answer;
    } catch (error) {
      if (!this.down && !this.closed) {
        this.log.warn(`${this.fault(error)} Until it is back, each node keeps its own dedupe and limits.`);
      }
      this.down = true;
      return undefined;
    }
  }

  private async demand<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    try {
      return await this.link.call(command);
    } catch (error) {
      throw new SetupError(this.fault(error));
    }
  }

  private fault(error: unknown): string {
    const { host, port } = this.link.client.options;
    const why = messageOf(error);
    const remedy = why.startsWith('OOM')
      ? 'Raise its maxmemory, or shorten jobs.retention.'
      : 'Check that it is running and that REDIS_URL is right.';
    return `Redis at ${host}:${port} is not available (${why}). ${remedy}`;
  }
}

/** The cluster of a bot with many nodes. It resolves even if Redis is down, and connects when it can. */
export async function redisCluster(url: string, log: Logger): Promise<Cluster> {
  const cluster = new RedisCluster(url, log);
  await cluster.start();
  return cluster;
}
