import {
  Command,
  CommandError,
  CommandModule,
  EmbedResult,
  escapeMarkdown,
  inlineCode,
  Jobs,
  md,
  paginate,
  TextResult,
  z,
  type Args,
  type Button,
  type CommandContext,
  type ICommandResult,
  type Job,
} from 'commandry';
import { showArguments, timeIn } from './show.js';

const PAGE_SIZE = 15;
const MOST_LISTED = 20 * PAGE_SIZE;

const listArgs = {
  state: z
    .enum(['waiting', 'running', 'done', 'failed', 'interrupted', 'cancelled'])
    .describe('Only jobs in this state')
    .optional(),
  command: z.string().describe('Only this command').optional(),
  page: z.int().min(1).default(1),
};
const oneArgs = { id: z.string().describe("The job's id") };

const nameOf = (job: Job): string => job.command.slice(job.command.indexOf(':') + 1);
/** For a reply that everyone in the channel sees. */
const labelOf = (job: Job): string =>
  `job ${inlineCode(job.id)}${job.private ? '' : ` (${inlineCode(nameOf(job))})`}`;
/** What was asked for in private, or in another channel, is not repeated aloud. */
const isQuiet = (job: Job, ctx: CommandContext): boolean => job.private || job.channel !== ctx.channel.ref;

function buttonsFor({ id, state }: Job): Button[] {
  if (state === 'done') return [];
  const open = state === 'waiting' || state === 'running';
  return [
    {
      label: open ? 'Cancel' : 'Retry',
      command: open ? 'jobs cancel' : 'jobs retry',
      args: { id },
      expires: '1d',
    },
  ];
}

@CommandModule('jobs')
export class JobCommands {
  constructor(private readonly jobs: Jobs) {}

  @Command('jobs list', {
    description: "List your jobs, or as an admin everyone's",
    args: listArgs,
    aliases: ['jobs'],
  })
  async list(
    { page, ...only }: Args<typeof listArgs>,
    ctx: CommandContext,
  ): Promise<ICommandResult | string> {
    const admin = await ctx.hasRole('admin');
    const found = await this.jobs.list({
      ...only,
      requester: admin ? undefined : ctx.person,
      limit: MOST_LISTED + 1,
    });
    if (found.length === 0)
      return `${admin ? 'There are' : 'You have'} no ${only.state || only.command ? 'such ' : ''}jobs.`;
    const shown = paginate(found.slice(0, MOST_LISTED), {
      command: 'jobs list',
      page,
      size: PAGE_SIZE,
      args: only,
    });
    const zone = await ctx.timezone();
    const lines = shown.items.map((job) => {
      const when =
        job.state === 'waiting'
          ? `due ${timeIn(zone, job.dueAt)}`
          : timeIn(zone, job.finishedAt ?? job.dueAt);
      const who = admin ? md`, for ${job.requester.name}` : '';
      return `${inlineCode(job.id)} ${escapeMarkdown(nameOf(job))} **${job.state}** ${when}${who}`;
    });
    const notes = [
      shown.pages > 1 && `Page ${shown.page} of ${shown.pages}.`,
      found.length > MOST_LISTED &&
        `These are the newest ${MOST_LISTED}: name a state or a command to see others.`,
      md`Times are in ${zone}.`,
      `${inlineCode(`${ctx.prefix}jobs show <id>`)} tells more.`,
    ];
    // Another person's press would put their list in place of this one.
    const buttons = shown.buttons.map((button) => ({ ...button, requesterOnly: true }));
    return TextResult.create([...lines, notes.filter(Boolean).join(' ')].join('\n'), {
      buttons,
      private: found.some((job) => isQuiet(job, ctx)),
    });
  }

  @Command('jobs show', { description: "Show a job's state and result", args: oneArgs })
  async show({ id }: Args<typeof oneArgs>, ctx: CommandContext): Promise<ICommandResult[]> {
    const job = await this.find(id, ctx);
    const zone = await ctx.timezone();
    const all = job.results ?? [];
    const results = job.requester.person === ctx.person ? all : all.filter((result) => !result.private);
    const facts = {
      State: job.state,
      Attempts: String(job.attempts),
      'Asked by': `${escapeMarkdown(job.requester.name)} in ${inlineCode(job.channel)}`,
      Added: timeIn(zone, job.createdAt),
      [job.finishedAt ? 'Ended' : 'Due']: timeIn(zone, job.finishedAt ?? job.dueAt),
    };
    const lines = [
      inlineCode(showArguments(nameOf(job), job.args)),
      job.detail && escapeMarkdown(job.detail),
      job.undelivered && md`Its reply could not be delivered to ${job.undelivered.join(', ')}.`,
      results.length < all.length && 'Its private replies are shown only to whoever asked.',
    ];
    const card = EmbedResult.create(
      {
        title: `Job ${job.id}`,
        description: lines.filter(Boolean).join('\n'),
        fields: Object.entries(facts).map(([name, value]) => ({ name, value, inline: true })),
        footer: `Times are in ${zone}`,
      },
      { buttons: buttonsFor(job) },
    );
    const quiet = isQuiet(job, ctx);
    // Nobody is pinged twice.
    const repeated =
      job.state === 'done' ? results.map((result) => ({ ...result, mentions: undefined })) : [];
    return [card, ...repeated].map((result) => (quiet ? { ...result, private: true } : result));
  }

  @Command('jobs cancel', { description: 'Cancel a waiting or running job', args: oneArgs, audit: true })
  async cancel({ id }: Args<typeof oneArgs>, ctx: CommandContext): Promise<string> {
    const job = await this.find(id, ctx);
    const announce = job.requester.person !== ctx.person;
    return (await this.jobs.cancel(job.id, { announce })) === 'cancelled'
      ? `Cancelled ${labelOf(job)}.`
      : `Told ${labelOf(job)} to stop. What it has already done stays done.`;
  }

  @Command('jobs retry', {
    description: 'Run a failed, interrupted or cancelled job again',
    args: oneArgs,
    audit: true,
  })
  async retry({ id }: Args<typeof oneArgs>, ctx: CommandContext): Promise<string> {
    const job = await this.find(id, ctx);
    // Or whoever a delayed job runs as could skip the wait, by cancelling and retrying it.
    const early = job.state === 'cancelled' && job.attempts === 0 && job.dueAt.getTime() > Date.now();
    if (early && !(await ctx.hasRole('admin'))) {
      const zone = await ctx.timezone();
      throw new CommandError(
        `Job ${job.id} was not due until ${timeIn(zone, job.dueAt)} (${zone}), and only an admin can run it early. Ask for it anew.`,
      );
    }
    await this.jobs.retry(job.id);
    return `Queued ${labelOf(job)} again.`;
  }

  /** Someone else's job is answered like one that does not exist. */
  private async find(id: string, ctx: CommandContext): Promise<Job> {
    const job = await this.jobs.get(id.replaceAll('`', ''));
    if (job && (job.requester.person === ctx.person || (await ctx.hasRole('admin')))) return job;
    throw new CommandError(`You have no job "${id}". See ${ctx.prefix}jobs list; old jobs are removed.`);
  }
}
