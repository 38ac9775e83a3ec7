import type { Values } from '../arguments/types.js';
import type { CommandContext } from '../contract/command.js';
import type { ICommandResult } from '../results/types.js';
import type { Duration } from '../support/duration.js';

/** `interrupted`: it was running when its process died or shut down, so its outcome is unknown. */
export type JobState = 'waiting' | 'running' | 'done' | 'failed' | 'interrupted' | 'cancelled';

/** A command that waits, runs or has run in the queue. */
export interface Job {
  /** Also its `ctx.id`, and its reference in the history. */
  id: string;
  /** The qualified name: `releases:deploy`. */
  command: string;
  /** With secrets masked, and files and very long values as their size. */
  args: Values;
  state: JobState;
  /** `person` is as `ctx.person`. */
  requester: { ref: string; name: string; person: string };
  /** The ref of the channel that it was asked for in. */
  channel: string;
  /** How often it has started. */
  attempts: number;
  createdAt: Date;
  /** When it is, or was last, due to run. */
  dueAt: Date;
  finishedAt?: Date;
  /** Why it failed, or what it is waiting for. */
  detail?: string;
  /** The channels that its last replies never reached. */
  undelivered?: string[];
  /** Whether its command is a private one. */
  private: boolean;
  /** Its last replies, once the command has ended. Only `get` gives them. */
  results?: ICommandResult[];
}

/** When and as whom `Jobs.add` runs a command. */
export interface JobOptions {
  /** Run it after this long. With neither `delay` nor `at`, it runs at once. */
  delay?: Duration;
  at?: Date;
  /** Run it as this caller, and answer in their channel or thread. Without, it runs as `plugin:<id>`. */
  as?: CommandContext;
  /** Refs of the channels that get the result instead. */
  reply?: readonly string[];
  /** While a job with this key is kept, adding another gives that one's id and adds nothing. */
  key?: string;
}

/** Which jobs `Jobs.list` gives. */
export interface JobFilter {
  /** An account's ref, or `person:alice` for all of a person's accounts. */
  requester?: string;
  command?: string;
  state?: JobState;
  /** 50 by default, 1,000 at most. */
  limit?: number;
  /** How many to skip, for the pages after the first. */
  offset?: number;
}

/**
 * Runs commands later, and looks after the queue. It sees everyone's jobs: check `requester` before you show
 * or change one for a caller. While the queue is down, each method rejects within seconds, with a message for
 * the caller.
 *
 * @example
 * await jobs.add('poll close', { poll: 7 }, { delay: '1h', as: ctx });
 */
export abstract class Jobs {
  /** Checks the arguments, stores the job and returns its id. Access is judged when it runs. */
  abstract add(command: string, args?: Values, options?: JobOptions): Promise<string>;
  abstract get(id: string): Promise<Job | undefined>;
  /** Newest first. */
  abstract list(filter?: JobFilter): Promise<Job[]>;
  /**
   * Ends a waiting job, or aborts a running one's `ctx.signal` on whichever node has it (`stopping`).
   * Throws a `CommandError` if it has ended. Where its result would have gone, a running job says that it was
   * cancelled, and a waiting one does with `announce`.
   */
  abstract cancel(id: string, options?: { announce?: boolean }): Promise<'cancelled' | 'stopping'>;
  /** Queues a failed, interrupted or cancelled job again, due now. Throws a `CommandError` for any other. */
  abstract retry(id: string): Promise<void>;
  /** Throws a `CommandError` unless this run is a job that this plugin added: for commands not to be typed. */
  abstract assertScheduled(ctx: CommandContext): void;
}
