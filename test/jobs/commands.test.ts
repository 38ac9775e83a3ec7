import {
  Command,
  CommandError,
  CommandModule,
  definePlugin,
  Jobs,
  secret,
  TextResult,
  z,
  type CommandContext,
  type Scope,
} from 'commandry';
import { expect, test } from 'vitest';
import { folder, startBot, TOKEN, writeFiles } from '../support/bot.js';
import { aborted, jobBot, onBothEngines, testChat } from './support.js';

const BACKGROUND = { description: 'Test', background: true };

@CommandModule('work')
class Work {
  private readonly tried = new Set<string>();

  constructor(private readonly jobs: Jobs) {}

  @Command('hang', BACKGROUND)
  async hang(_: object, ctx: CommandContext) {
    const stopped = aborted(ctx.signal);
    await ctx.send('hanging');
    await stopped;
  }

  @Command('login', { ...BACKGROUND, args: { key: secret() } })
  login({ key }: { key: string }, ctx: CommandContext) {
    if (this.tried.has(ctx.id))
      return [`${key.length} characters`, TextResult.create('for your eyes', { private: true })];
    this.tried.add(ctx.id);
    throw new CommandError('Not this time.');
  }

  @Command('complain', { ...BACKGROUND, private: true })
  complain(_: object, ctx: CommandContext) {
    return aborted(ctx.signal);
  }

  @Command('later', { description: 'Test', args: { delay: z.string() } })
  later({ delay }: { delay: string }, ctx: CommandContext) {
    return this.jobs.add('close', { poll: 7 }, { delay, as: ctx });
  }

  @Command('close', { description: 'Test', args: { poll: z.int() }, hidden: true })
  close({ poll }: { poll: number }, ctx: CommandContext) {
    this.jobs.assertScheduled(ctx);
    return `closed ${poll} as ${ctx.user.ref}`;
  }
}

onBothEngines((env) => {
  test('a plugin runs a command later as the caller or as itself, and nobody can by hand', async () => {
    const { chat, jobs, reaches } = await jobBot(env, [Work]);
    await reaches(await chat.ask('alice', 'later 30ms', 'polls'), 'done');
    expect(chat.texts('polls').at(-1)).toBe('closed 7 as chat:alice');
    const options = { at: new Date(), reply: ['chat:news'], key: 'poll-8' };
    const id = await jobs.add('close', { poll: 8 }, options);
    await reaches(id, 'done');
    expect(await jobs.add('close', { poll: 8 }, options)).toBe(id);
    expect(chat.texts('news')).toEqual(['closed 8 as plugin:work']);
    expect(await chat.ask('root', 'close 7')).toContain('cannot be run by hand');
  });

  test("a plugin's start can add a job for a command of its own", async () => {
    @CommandModule('early')
    class Early {
      @Command('warm', { description: 'Test' })
      warm() {
        return 'warm';
      }
    }
    const start = async (scope: Scope) => {
      await scope.get(Jobs).add('warm', {}, { reply: ['chat:news'] });
    };
    const { chat } = await jobBot(env, [], {
      plugins: [[definePlugin({ id: 'early', name: 'Early', version: '1.0.0', start }), Early]],
    });
    await expect.poll(() => chat.texts()).toEqual(['warm']);
  });

  test('what cannot work is refused when it is added', async () => {
    const { jobs } = await jobBot(env, [Work]);
    await expect(jobs.add('hangg')).rejects.toThrow(/no command called "hangg".*hang/);
    await expect(jobs.add('close', { poll: 'seven' })).rejects.toThrow(/close cannot be run.*poll/s);
    await expect(jobs.add('close')).rejects.toThrow(/poll/);
    await expect(jobs.add('hang', {}, { delay: '99999999d' })).rejects.toThrow('too far ahead');
    await expect(jobs.add('hang', {}, { at: new Date(Number.NaN) })).rejects.toThrow('valid Date');
    await expect(jobs.add('hang', {}, { at: new Date(), delay: 1 })).rejects.toThrow('not both');
    await expect(jobs.add('hang', {}, { reply: ['general'] })).rejects.toThrow('platform first');
    await expect(jobs.list({ limit: 0 })).rejects.toThrow('"limit"');
    expect(await jobs.list()).toEqual([]);
  });

  test('people see and cancel their own jobs, over all their accounts, and admins everyone’s', async () => {
    const people = { alice: ['chat:alice', 'chat:alice2'] };
    const { bot, chat, reaches } = await jobBot(env, [Work], { config: { people } });
    const { id } = await chat.say('alice', 'hang');
    await expect.poll(() => chat.texts()).toContain('hanging');
    expect(await chat.ask('bob', 'jobs list')).toBe('You have no jobs.');
    for (const action of ['show', 'cancel', 'retry'])
      expect(await chat.ask('bob', `jobs ${action} ${id}`)).toContain('You have no job');
    expect(await chat.ask('alice2', 'jobs')).toContain(`\`${id}\` hang **running**`);
    expect(await chat.ask('root', 'jobs list running')).toContain('for alice');
    expect(await chat.ask('alice', `jobs retry ${id}`)).toContain('has not ended');
    expect(await chat.ask('alice2', `jobs cancel ${id.toUpperCase()}`)).toContain('to stop');
    await reaches(id, 'cancelled');
    expect(chat.texts()).toContain(`Job \`${id}\` (\`hang\`) was cancelled.`);
    expect(await chat.ask('root', `jobs cancel ${id}`)).toContain('already ended');
    expect(await bot.ask('history --status started')).toContain('jobs cancel');
  });

  test('a requester is told when someone else cancels their waiting job', async () => {
    const { chat, reaches } = await jobBot(env, [Work], { role: 'gateway' });
    const own = await chat.ask('alice', 'later 1h');
    expect(await chat.ask('alice', `jobs cancel ${own}`)).toBe(`Cancelled job \`${own}\` (\`close\`).`);
    const [open, hidden] = [await chat.ask('alice', 'later 1h'), (await chat.say('alice', 'complain')).id];
    const from = chat.said.length;
    for (const id of [open, hidden]) await chat.say('root', `jobs cancel ${id}`, 'admins');
    expect(chat.said.slice(from).filter(({ channel }) => channel === 'general')).toMatchObject([
      { text: `Job \`${open}\` (\`close\`) was cancelled.` },
      { text: `Job \`${hidden}\` (\`complain\`) was cancelled.`, reply: { private: true } },
    ]);

    const unreachable = await chat.ask('alice', 'later 1h');
    chat.before = (channel) => channel === 'general' && Promise.reject(new Error('The channel is gone.'));
    expect(await chat.ask('root', `jobs cancel ${unreachable}`, 'admins')).toContain('Cancelled job');
    await reaches(unreachable, 'cancelled');
  });

  test('an edit of the concurrency applies at once, and only one of the lease asks for a restart', async () => {
    const dir = folder({ 'commandry.yaml': 'jobs: { concurrency: 1 }' });
    const chat = testChat();
    const bot = await startBot({ dir, env, adapters: [chat.adapter], plugins: [Work] });
    const started = () => chat.texts().filter((text) => text === 'hanging').length;
    const [first, second] = [await chat.say('alice', 'hang'), await chat.say('alice', 'hang')];
    await expect.poll(started).toBe(1);
    expect(await chat.ask('alice', 'jobs list waiting')).toContain(second.id);
    writeFiles(dir, { 'commandry.yaml': 'jobs: { concurrency: 2 }' });
    await expect.poll(started).toBe(2);
    expect(bot.logs.join()).not.toContain('next start');
    writeFiles(dir, { 'commandry.yaml': 'jobs: { concurrency: 2, lease: 1m }' });
    await expect.poll(() => bot.logs.join()).toContain('jobs.lease take effect at the next start');
    for (const { id } of [first, second]) await chat.say('alice', `jobs cancel ${id}`);
  });

  test('a retry has the secret that no listing shows, and private results stay with their owner', async () => {
    const { chat, reaches } = await jobBot(env, [Work]);
    const { id } = await chat.say('alice', 'login hunter2hunter2');
    await reaches(id, 'failed');
    expect(await chat.ask('alice', `jobs show ${id}`)).toMatch(/key:••••••.*Not this time/s);
    await chat.say('alice', `jobs retry ${id}`);
    await reaches(id, 'done');
    expect(await chat.ask('alice', `jobs show ${id}`)).toMatch(/14 characters\nfor your eyes/);
    const seen = await chat.ask('root', `jobs show ${id}`, 'admins');
    expect(seen).toContain('14 characters');
    expect(seen).not.toContain('for your eyes');
    expect(chat.said.filter(({ channel }) => channel === 'admins').map(({ reply }) => reply.private)).toEqual(
      [true, true],
    );
    expect(chat.texts().join()).not.toContain('hunter2');
  });

  test('only an admin can bring a delayed job forward by cancelling and retrying it', async () => {
    const { chat, reaches } = await jobBot(env, [Work]);
    const id = await chat.ask('alice', 'later 1h');
    await chat.say('alice', `jobs cancel ${id}`);
    expect(await chat.ask('alice', `jobs retry ${id}`)).toContain('only an admin can run it early');
    await reaches(id, 'cancelled');
    await chat.say('root', `jobs retry ${id}`);
    await reaches(id, 'done');
  });

  test('nothing said aloud gives away a private command, or a job from another channel', async () => {
    const { chat, reaches } = await jobBot(env, [Work]);
    await chat.say('bob', 'later 1h', 'direct');
    await chat.say('root', 'jobs list');
    await chat.say('bob', 'jobs list', 'direct');
    expect(chat.said.slice(1).map(({ reply }) => reply.private === true)).toEqual([true, false]);

    const { id } = await chat.say('alice', 'complain');
    await reaches(id, 'running');
    await chat.say('alice', 'jobs list');
    await chat.say('root', `jobs cancel ${id}`);
    await reaches(id, 'cancelled');
    await chat.say('root', `jobs retry ${id}`);
    await chat.say('root', `jobs cancel ${id}`);
    const named = chat.said.filter(({ text }) => text.includes('complain'));
    expect(named.map(({ text }) => text)).toContain(`Job \`${id}\` (\`complain\`) was cancelled.`);
    expect(named.filter(({ reply }) => !reply.private)).toEqual([]);
  });

  test('one chat user cannot fill the queue', async () => {
    const { chat, jobs } = await jobBot(env, [Work], { role: 'gateway' });
    for (let n = 0; n < 1000; n += 50)
      await Promise.all(Array.from({ length: 50 }, () => chat.say('alice', 'later 1h')));
    expect(await chat.ask('alice', 'later 1h')).toContain('You have 1000 jobs waiting');
    expect((await chat.say('alice', 'hang')).status).not.toBe('queued');
    expect(await jobs.list({ offset: 999 })).toHaveLength(1);
    expect((await chat.say('bob', 'hang')).status).toBe('queued');
    await jobs.cancel((await jobs.list({ requester: 'chat:alice' }))[0]!.id);
    expect((await chat.say('alice', 'hang')).status).toBe('queued');
  });

  test('a long list has pages', async () => {
    const { chat, jobs } = await jobBot(env, [Work]);
    const ids = [];
    for (let n = 0; n < 17; n++) ids.push(await jobs.add('hang', {}, { delay: '1h' }));
    expect(await chat.ask('root', 'jobs list')).toContain('Page 1 of 2.');
    expect(chat.said.at(-1)?.reply.controls).toMatchObject([{ label: 'Next' }]);
    expect((await chat.ask('root', 'jobs list --page 2')).match(/^`\w+`/gm)).toEqual([
      `\`${ids[1]}\``,
      `\`${ids[0]}\``,
    ]);
  });

  test('over HTTP a token follows, cancels and retries its own jobs', async () => {
    const tokens = { ci: 'the-token-of-ci', other: 'the-other-token' };
    const { bot, reaches } = await jobBot(env, [Work], { config: { tokens } });
    const call = async (token: string, method: string, path: string, body?: object) => {
      const response = await fetch(`${bot.url}/api/${path}`, {
        method,
        headers: { authorization: `Bearer ${token}` },
        body: body && JSON.stringify(body),
      });
      return { ...((await response.json()) as { jobId: string }), code: response.status };
    };
    const { jobId } = await call(tokens.ci, 'POST', 'commands/login', { key: 'hunter2' });
    await reaches(jobId, 'failed');
    expect(await call('wrong', 'GET', 'jobs')).toMatchObject({ code: 401 });
    expect(await call(tokens.other, 'GET', 'jobs')).toMatchObject({ jobs: [] });
    expect(await call(tokens.other, 'GET', 'jobs?requester=token:ci')).toMatchObject({ code: 403 });
    expect(await call(tokens.other, 'GET', `jobs/${jobId}`)).toMatchObject({ code: 404 });
    expect(await call(tokens.other, 'POST', `jobs/${jobId}/retry`)).toMatchObject({ code: 404 });
    expect(await call(TOKEN, 'GET', 'jobs?state=lost')).toMatchObject({ code: 400 });
    expect(await call(TOKEN, 'GET', 'jobs?state=failed&command=login')).toMatchObject({
      jobs: [{ id: jobId, args: { key: '••••••' } }],
    });
    expect(await call(tokens.ci, 'POST', `jobs/${jobId}/cancel`)).toMatchObject({ code: 422 });
    expect(await call(tokens.ci, 'POST', `jobs/${jobId}/retry`)).toMatchObject({ code: 200 });
    await reaches(jobId, 'done');
    expect(await call(tokens.ci, 'GET', `jobs/${jobId}`)).toMatchObject({
      job: { state: 'done', attempts: 1, results: [{ text: '7 characters' }, { text: 'for your eyes' }] },
    });
  });
});
