import type { Parts } from '../commands/parts.js';
import type { Reply } from '../contract/invocation.js';
import { escapeMarkdown, inlineCode } from '../results/md.js';
import { decode, encode } from '../support/codec.js';
import { CommandError, messageOf } from '../support/errors.js';
import type { EndState, Progress, Step, Taken } from './engine.js';
import type { JobResponder } from './replies.js';

const DELIVERY_TRIES = 10;
const LONGEST_PAUSE_MS = 10 * 60_000;
/** As stored, where a file takes a third more than its size. */
const LARGEST_RESULT_MB = 50;

/** The pause after the nth failure: doubling, and a little apart for jobs that failed together. */
export function backOff(parts: Parts, failures: number): number {
  const ms = Math.min(parts.config.jobs.backoff * 2 ** (failures - 1), LONGEST_PAUSE_MS);
  return Math.round(ms * (1 + Math.random() / 5));
}

/** A qualified name without its plugin. */
export function plainName(command: string): string {
  return command.slice(command.indexOf(':') + 1);
}

/** Records what happened to a job outside the pipeline. */
export function note(
  parts: Parts,
  { id, spec }: Taken,
  state: EndState,
  more: { cause: string; error?: string; undelivered?: true },
): void {
  const status = ({ done: 'ok', failed: 'failed', interrupted: 'failed', cancelled: 'cancelled' } as const)[
    state
  ];
  const { origin, command, shown: args } = spec;
  const plugin = command.includes(':') ? command.slice(0, command.indexOf(':')) : undefined;
  parts.record({
    id,
    at: Date.now(),
    origin,
    via: 'job',
    command: plainName(command),
    plugin,
    args,
    status,
    durationMs: 0,
    ...more,
  });
}

/** A failure arrives long after the question, so it says which job it is about. */
export function failureReplies(
  job: Pick<Taken, 'id' | 'spec'>,
  what: string,
  replies: readonly Reply[],
): Reply[] {
  const text = `Job ${inlineCode(job.id)} (${inlineCode(plainName(job.spec.command))}) ${escapeMarkdown(what)}`;
  const [first, ...rest] = replies;
  const all: Reply[] =
    first?.type === 'text' && first.aside
      ? [{ ...first, text: `${text}\n${first.text}` }, ...rest]
      : [{ type: 'text', text, aside: true }, ...replies];
  // An aside is hidden only while its slash command's token lasts. `reply` channels take nothing private.
  const hidden = job.spec.private && 'address' in job.spec.replyTo;
  return hidden ? all.map((reply) => ({ ...reply, private: true })) : all;
}

function encodeReplies(parts: Parts, job: Taken, replies: readonly Reply[]): string {
  try {
    const encoded = encode(replies);
    const mb = Math.ceil(encoded.length / 2 ** 20);
    if (mb <= LARGEST_RESULT_MB) return encoded;
    throw new Error(
      `it takes ${mb} MB, and the limit is ${LARGEST_RESULT_MB} MB. Answer with a link instead.`,
    );
  } catch (err) {
    parts.log.error({ err, ref: job.id }, "a job's result could not be stored");
    return encode(
      failureReplies(job, `has ended, but its result could not be stored: ${messageOf(err)}`, []),
    );
  }
}

/** Ends a job for good. Its replies are stored before they are sent, so a failure to send never reruns it. */
export function end(
  parts: Parts,
  job: Taken,
  state: EndState,
  replies: readonly Reply[],
  responder: JobResponder,
): Step | Promise<Step> {
  const ending = (job.progress.ending = { state, unsent: [...responder.targets], tries: 0 });
  const results = encodeReplies(parts, job, replies);
  if (ending.unsent.length === 0) return { end: state, results };
  return job
    .save(results)
    .then((mine) => (mine ? deliver(parts, job, ending, responder, replies) : { afterMs: 0 }));
}

/** Sends an ended job's replies to the channels that still lack them. */
export async function deliver(
  parts: Parts,
  job: Taken,
  ending: NonNullable<Progress['ending']>,
  responder: JobResponder,
  known?: readonly Reply[],
): Promise<Step> {
  const replies = known ?? (decode((await job.load('results')) ?? '[]') as Reply[]);
  let fault: unknown = 'the bot died while sending it';
  let worthRetrying = false;
  const send = async (target: string): Promise<void> => {
    try {
      await responder.deliver(target, replies);
    } catch (error) {
      fault = error;
      if (!(error instanceof CommandError)) worthRetrying = true;
      return;
    }
    ending.unsent = ending.unsent.filter((each) => each !== target);
    if (ending.unsent.length > 0) await job.save();
  };
  if (ending.tries++ < DELIVERY_TRIES) await Promise.all(ending.unsent.map(send));
  if (ending.unsent.length === 0) return { end: ending.state };

  const cause = parts.redactor.text(
    `could not deliver to ${ending.unsent.join(', ')}: ${messageOf(fault).replace(/\.$/, '')}`,
  );
  if (worthRetrying && ending.tries < DELIVERY_TRIES) {
    parts.log.warn({ ref: job.id }, `${cause}. The reply will be tried again.`);
    const afterMs = backOff(parts, ending.tries);
    job.progress.dueAt = Date.now() + afterMs;
    return { afterMs };
  }
  parts.log.error({ ref: job.id }, `${cause}. The reply is kept with the job.`);
  note(parts, job, ending.state, { cause, undelivered: true });
  return { end: ending.state };
}
