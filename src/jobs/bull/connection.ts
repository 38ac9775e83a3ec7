import { ConnectionClosedError, type WorkerOptions } from 'bullmq';
import { Redis } from 'ioredis';
import { isFinishScript, speedUp, withoutEvents } from './finish.js';
import { PREFIX } from './scripts.js';

/** A worker's connection, which waits for Redis however long it is away, until `closed` is aborted. */
export class WorkerRedis extends Redis {
  private corked: Redis['stream'] | undefined;

  constructor(
    private readonly url: string,
    private readonly closed: AbortSignal,
  ) {
    super(url, {
      lazyConnect: true,
      maxRetriesPerRequest: null,
      disconnectTimeout: 0,
      keepAlive: 10_000,
      retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
      reconnectOnError: (error) => error.message.startsWith('READONLY') && 2,
    });
    // The cluster's connection reports an outage, once.
    this.on('error', () => {});
    closed.addEventListener('abort', () => this.disconnect());
    // Not left to BullMQ, which would give up for good if the first attempt failed.
    this.connect().catch(() => {});
  }

  /** BullMQ makes its blocking connection with this. */
  override duplicate = ((): Redis => new WorkerRedis(this.url, this.closed)) as Redis['duplicate'];

  /** A worker that was paused in an outage reconnects when that pause ends, even if it has been closed since. */
  override connect(): Promise<void> {
    return this.closed.aborted ? Promise.reject(new ConnectionClosedError()) : super.connect();
  }

  override defineCommand(...[name, definition]: Parameters<Redis['defineCommand']>): void {
    if (!isFinishScript(name)) return super.defineCommand(name, definition);
    const quiet = withoutEvents(definition);
    super.defineCommand(name, quiet);
    speedUp(this, name, quiet);
  }

  /** Sends the commands of one turn of the event loop together. A write for each costs more than a quick job. */
  override sendCommand(...args: Parameters<Redis['sendCommand']>): unknown {
    if (!this.corked && this.status === 'ready') {
      (this.corked = this.stream).cork();
      process.nextTick(() => this.flush());
    }
    return super.sendCommand(...args);
  }

  private flush(): void {
    this.corked?.uncork();
    this.corked = undefined;
  }
}

export function workerOptions(connection: Redis, leaseMs: number): WorkerOptions {
  return {
    connection,
    prefix: PREFIX,
    lockDuration: leaseMs,
    lockRenewTime: Math.ceil(leaseMs / 4),
    stalledInterval: Math.ceil(leaseMs / 6),
    // A stalled job must come back to the runner, which tells its requester or retries it.
    maxStalledCount: Number.MAX_SAFE_INTEGER,
    runRetryDelay: 1000,
  };
}
