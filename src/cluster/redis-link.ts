import { once } from 'node:events';
import { Redis } from 'ioredis';
import { settlesWithin } from '../support/async.js';
import { messageOf, SetupError } from '../support/errors.js';

const ANSWER_MS = 1000;

/** Checks that Redis can be used. A write, since one that is full, or a replica, still answers a ping. */
export function probe(client: Redis): Promise<unknown> {
  return client.set('commandry:probe', '', 'PX', 6000);
}

/** One connection to Redis that never queues: a call is answered in time (a second by default), or fails. */
export class RedisLink {
  readonly client: Redis;
  private lastError = 'not connected yet';

  constructor(url: string, answerMs = ANSWER_MS) {
    const parts = /^rediss?:\/\//i.test(url) ? URL.parse(url) : null;
    if (!parts || !/^(\/\d*)?$/.test(parts.pathname) || parts.hash) {
      throw new SetupError(
        'REDIS_URL must look like redis://:password@host:6379/0. In the password, write "#" as %23, ' +
          '"/" as %2F, "?" as %3F and "@" as %40.',
      );
    }
    this.client = new Redis(url, {
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      autoResubscribe: false,
      maxRetriesPerRequest: 0,
      commandTimeout: answerMs,
      connectTimeout: 5000,
      disconnectTimeout: 0,
      retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
      // After a failover the old primary refuses writes.
      reconnectOnError: (error) => error.message.startsWith('READONLY'),
    });
    this.client.on('error', (error) => (this.lastError = messageOf(error)));
    this.client.on('ready', () => (this.lastError = 'the connection was lost'));
  }

  /** Resolves when the first attempt to connect has ended, or after a second. */
  async tried(): Promise<void> {
    await settlesWithin(once(this.client, 'ready'), ANSWER_MS);
  }

  async call<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    if (this.client.status !== 'ready') throw new Error(this.lastError);
    try {
      return await command(this.client);
    } catch (error) {
      if (messageOf(error) === 'Command timed out' && this.client.status === 'ready') {
        // Later calls then fail at once, rather than each waiting on a dead socket.
        this.client.stream.destroy();
      }
      // The driver's error carries the command and its arguments, which are not for logs.
      throw new Error(messageOf(error));
    }
  }

  close(): void {
    this.client.disconnect();
  }
}
