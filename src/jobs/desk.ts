import { ArgumentError, type ParseContext, type Values } from '../arguments/types.js';
import { Context } from '../commands/context.js';
import type { CommandDefinition } from '../commands/definition.js';
import { Halt } from '../commands/halt.js';
import type { Courier } from '../commands/messenger.js';
import type { Parts } from '../commands/parts.js';
import type { CommandContext } from '../contract/command.js';
import type { Origin, Reply, ReplyTo } from '../contract/invocation.js';
import type { ICommandResult } from '../results/types.js';
import { decode } from '../support/codec.js';
import { toMs } from '../support/duration.js';
import { CommandError, messageOf } from '../support/errors.js';
import { didYouMean } from '../support/nearest.js';
import { Attempt } from './attempt.js';
import { failureReplies } from './ending.js';
import { freshProgress, type Engine, type StoredJob } from './engine.js';
import { idFor, type Intake } from './intake.js';
import { Jobs, type Job, type JobFilter, type JobOptions } from './service.js';

const MAX_YEARS = 100;
const ID = /^[\w-]{1,64}$/;

/** What every plugin's `Jobs` service shares. */
export interface Desk {
  readonly parts: Parts;
  readonly courier: Courier;
  readonly engine: Engine;
  readonly intake: Intake;
  /** Aborts a running job, on whichever node. */
  abort(id: string): void;
}

function dueTime({ delay, at }: JobOptions): number | undefined {
  if (delay !== undefined && at !== undefined) throw new TypeError('Give a job "delay" or "at", not both.');
  if (at !== undefined && !(at instanceof Date && Number.isFinite(at.getTime())))
    throw new TypeError('A job\'s "at" must be a valid Date.');
  const dueAt = delay === undefined ? at?.getTime() : Date.now() + Math.ceil(toMs(delay));
  if (dueAt !== undefined && dueAt > Date.now() + MAX_YEARS * 365.25 * 86_400_000)
    throw new CommandError(`That is too far ahead: the limit is ${MAX_YEARS} years.`);
  return dueAt;
}

function plainResult({ controls: _controls, aside: _aside, ...result }: Reply): ICommandResult {
  return result;
}

export class PluginJobs extends Jobs {
  constructor(
    private readonly desk: Desk,
    private readonly plugin: string,
    private readonly starting: () => boolean,
  ) {
    super();
  }

  async add(name: string, values: Values = {}, options: JobOptions = {}): Promise<string> {
    const { parts, intake } = this.desk;
    const { plugin } = this;
    const run = options.as && Context.runOf(options.as);
    const dueAt = dueTime(options);
    const bare = options.reply?.find((ref) => !/^[a-z][a-z\d-]*:\S+$/.test(ref));
    if (bare !== undefined)
      throw new TypeError(`Cannot reply to "${bare}": write its platform first, like slack:C0GENERAL.`);
    const context = run ?? { platform: 'schedule', now: new Date(), timezone: () => parts.config.timezone };
    const { command, args } = await this.check(name, values, context);
    const self = { id: plugin, ref: `plugin:${plugin}` };
    const origin: Origin = run?.invocation.origin ?? {
      platform: 'schedule',
      user: { ...self, name: plugin },
      channel: self,
    };
    const replyTo: ReplyTo =
      run && !options.reply
        ? (run.job?.replyTo ?? { address: run.invocation.responder.address() })
        : { channels: options.reply ?? [] };
    const id = options.key === undefined ? parts.newId() : idFor('plugin', plugin, options.key);
    await this.reach(intake.add({ id, command, origin, args, replyTo }, { dueAt, addedBy: plugin }, run?.id));
    return id;
  }

  async get(id: string): Promise<Job | undefined> {
    const job = await this.find(id);
    if (!job) return undefined;
    const results = job.results === undefined ? undefined : (decode(job.results) as Reply[]).map(plainResult);
    return { ...this.view(job), results };
  }

  async list({ requester, command, state, limit = 50, offset = 0 }: JobFilter = {}): Promise<Job[]> {
    if (!Number.isInteger(limit) || limit < 1 || limit > 1000 || !Number.isSafeInteger(offset) || offset < 0)
      throw new RangeError('"limit" must be a whole number from 1 to 1,000, and "offset" one from 0.');
    if (requester?.includes('\0') || command?.includes('\0')) return [];
    const { people } = this.desk.parts.config;
    const person = Object.entries(people).find(([name]) => `person:${name}` === requester);
    const requesters = requester === undefined ? undefined : [requester, ...new Set(person?.[1])];
    const qualified = command && (this.commandNamed(command)?.info.qualifiedName ?? command);
    const jobs = await this.reach(
      this.desk.engine.list({ requesters, command: qualified, state, limit, offset }),
    );
    return jobs.map((job) => this.view(job));
  }

  async cancel(id: string, { announce = false } = {}): Promise<'cancelled' | 'stopping'> {
    const job = await this.existing(id);
    const was = job.progress.ending ? undefined : await this.reach(this.desk.engine.cancel(job.id));
    if (!was) throw new CommandError(`Job ${job.id} has already ended, so there is nothing to cancel.`);
    if (was === 'running') this.desk.abort(job.id);
    else if (announce) await this.announceCancelled(job);
    return was === 'running' ? 'stopping' : 'cancelled';
  }

  async retry(id: string): Promise<void> {
    const job = await this.existing(id);
    const progress = { ...freshProgress(), retried: true, dueAt: Date.now() } as const;
    if (await this.reach(this.desk.engine.retry(job.id, progress))) return;
    const state = job.state === 'done' ? 'is done' : 'has not ended';
    throw new CommandError(
      `Job ${job.id} ${state}. Only a failed, interrupted or cancelled job can be retried.`,
    );
  }

  assertScheduled(ctx: CommandContext): void {
    const { job } = Context.runOf(ctx);
    if (job instanceof Attempt && job.addedBy === this.plugin) return;
    throw new CommandError(
      `The ${this.plugin} plugin runs this command by itself. It cannot be run by hand.`,
    );
  }

  /** It stays cancelled if this fails. */
  private async announceCancelled(job: StoredJob): Promise<void> {
    const { courier, parts } = this.desk;
    const replies = failureReplies(job, 'was cancelled.', []);
    try {
      await courier.responderFor(job.spec.origin, job.spec.replyTo)?.finish(replies);
    } catch (err) {
      parts.log.warn({ err, ref: job.id }, 'could not announce that a job was cancelled');
    }
  }

  /** The plugin's own command first, even if another has taken the name. */
  private commandNamed(name: string): CommandDefinition | undefined {
    const { registry } = this.desk.parts.catalog;
    return registry.find(`${this.plugin}:${name}`) ?? registry.find(name);
  }

  private async check(
    name: string,
    values: Values,
    context: ParseContext,
  ): Promise<{ command: string; args: Values }> {
    const { catalog } = this.desk.parts;
    const found = this.commandNamed(name);
    // In a version's `start` its own commands are not in the catalog yet. They are checked when the job runs.
    if (this.starting() && (found?.info.plugin ?? this.plugin) === this.plugin) {
      return { command: name.includes(':') ? name : `${this.plugin}:${name}`, args: values };
    }
    if (!found) {
      const names = catalog.registry.commands.map((each) => each.name);
      throw new CommandError(`There is no command called "${name}" to run later.${didYouMean(name, names)}`);
    }
    const { binder, info } = catalog.invoker(found);
    try {
      const args = await binder.download(await binder.fromValues(values, context));
      await binder.validate(args);
      return { command: info.qualifiedName, args };
    } catch (error) {
      if (!(error instanceof ArgumentError)) throw error;
      throw new CommandError(`${info.name} cannot be run with these arguments. ${error.message}`, {
        cause: error,
      });
    }
  }

  private async find(id: string): ReturnType<Engine['get']> {
    // Phones capitalise.
    return ID.test(id) ? await this.reach(this.desk.engine.get(id.toLowerCase())) : undefined;
  }

  private async existing(id: string): Promise<StoredJob> {
    const job = await this.find(id);
    if (!job) throw new CommandError(`There is no job "${id}".`);
    return job;
  }

  /** A `Halt` is shown to the caller as it is, and yet a job that meets one is retried. */
  private reach<T>(call: Promise<T>): Promise<T> {
    return call.catch((err: unknown) => {
      if (err instanceof Halt) throw err;
      this.desk.parts.log.error({ err }, 'the job queue is unavailable');
      const message = 'The job queue is unavailable, so nothing was done. Try again in a moment.';
      throw new Halt('unavailable', message, { cause: messageOf(err) });
    });
  }

  private view({ id, spec, progress, state, crashes, finishedAt }: StoredJob): Job {
    const { ref, name } = spec.origin.user;
    const { ending } = progress;
    const unsent = ending?.unsent.length ? ending.unsent : undefined;
    const unaccounted = ending ? 0 : crashes - progress.crashes + (state === 'running' ? 1 : 0);
    const sending = ending && finishedAt === undefined;
    return {
      id,
      command: spec.command,
      args: spec.shown,
      state,
      private: spec.private === true,
      requester: { ref, name, person: this.desk.parts.policy.directory.personOf(ref) },
      channel: spec.origin.channel.ref,
      attempts: progress.attempts + unaccounted,
      createdAt: new Date(spec.createdAt),
      dueAt: new Date(progress.dueAt ?? spec.dueAt),
      finishedAt: finishedAt === undefined ? undefined : new Date(finishedAt),
      detail: sending
        ? `The command has ended (${ending.state}), and its reply is still being delivered.`
        : state === 'running'
          ? undefined
          : progress.detail,
      undelivered: sending ? undefined : unsent,
    };
  }
}
