import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startDiscordChat } from '../stand-ins/discord/chat.js';
import { folder, TOKEN, writeFiles } from '../support/bot.js';
import { openChat, PLATFORMS } from '../support/chats.js';
import { startCli } from '../support/executable.js';
import { hasRedis, startRedis } from '../support/services.js';
import { onBothEngines } from './support.js';

const WORK = `
  import { existsSync } from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { Command, CommandModule } from 'commandry';
  @CommandModule('work') export class Work {
    @Command('steps', { background: true }) async *steps() {
      for (let n = 1; n <= 50; n++) yield 'step ' + n;
      while (!existsSync('finish')) await sleep(20);
      return 'all done';
    }
    @Command('loud', { background: true }) loud() { return 'for all'; }
  }`;

async function get(url: string, path: string) {
  return (await fetch(url + path, { headers: { authorization: `Bearer ${TOKEN}` } })).text();
}

onBothEngines((env) => {
  test.each(PLATFORMS)(
    '%s: progress is one message, and a result outlives a kill and its token',
    async (platform) => {
      const chat = await openChat(platform);
      const dir = folder({ 'modules/work.ts': WORK });
      const texts = () => chat.seen().map(({ text }) => text);
      const whole = await startCli(dir, { ...env, ...chat.env });
      await chat.connected(whole.url);
      await chat.alice.say('!steps');
      await expect.poll(texts).toEqual([expect.stringContaining('Queued'), 'step 50']);
      writeFiles(dir, { finish: '' });
      await expect.poll(texts).toEqual([expect.stringContaining('Queued'), 'all done']);
      await whole.stop();

      const gateway = await startCli(dir, { ...env, ...chat.env }, ['--role', 'gateway']);
      await chat.connected(gateway.url);
      await chat.alice.slash('loud');
      await expect.poll(texts).toHaveLength(3);
      await gateway.stop('SIGKILL');
      const { standIn } = chat as never as {
        standIn: { advance(ms: number): void; workspace?: { advance(ms: number): void } };
      };
      (standIn.workspace ?? standIn).advance(35 * 60_000);
      await startCli(dir, { ...env, ...chat.env }, ['--role', 'worker']);
      await expect.poll(() => chat.seen().slice(3)).toMatchObject([{ text: 'for all', private: false }]);
    },
  );

  test("a reminder is read in the zone of its owner's Slack profile, and can be listed and removed", async () => {
    const chat = await openChat('slack');
    const dir = folder();
    cpSync(new URL('../../modules/reminders', import.meta.url), join(dir, 'modules/reminders'), {
      recursive: true,
    });
    await chat.connected((await startCli(dir, { ...env, ...chat.env })).url);
    await chat.bob.say('!remind tomorrow at 9 tea');
    await chat.expectSeen(/09:00 \(Asia\/Tokyo\)/);
    await chat.bob.say('!reminders');
    await chat.expectSeen(/09:00: tea/);
    await chat.bob.say(`!unremind ${/`(\w+)` \w+, /.exec(chat.text())![1]}`);
    await chat.expectSeen('Removed the reminder: tea');
    await chat.bob.say('!remind 1s now');
    await expect
      .poll(() => chat.seen().at(-1))
      .toMatchObject({ text: expect.stringContaining('Reminder: now'), pings: [chat.bob.id] });
  });

  test("a webhook's job survives a kill, waits for its plugin, is counted, and is pruned", async () => {
    const hook = 'webhooks: { ci: { verify: bearer, secret: secret-of-the-test, command: loud } }';
    const dir = folder({ 'modules/work.ts': WORK, 'commandry.yaml': hook });
    const gateway = await startCli(dir, env, ['--role', 'gateway']);
    const headers = { authorization: 'Bearer secret-of-the-test', 'content-type': 'application/json' };
    const answer = await fetch(`${gateway.url}/webhooks/ci`, { method: 'POST', headers, body: '{}' });
    const { jobId } = (await answer.json()) as { jobId: string };
    await gateway.stop('SIGKILL');

    writeFiles(dir, { 'modules/work.ts': WORK.replace("'loud'", "'other'") });
    const { url, stop } = await startCli(dir, env);
    const job = () => get(url, `/api/jobs/${jobId}`);
    await expect.poll(job).toContain('its plugin is not active');
    writeFiles(dir, { 'modules/work.ts': WORK });
    await expect.poll(job).toContain('for all');
    await expect.poll(() => get(url, '/metrics')).toContain('commandry_queue_jobs{state="done"} 1');
    expect(await get(url, '/metrics')).toMatch(/commandry_commands_total\{command="loud",outcome="ok"\} 1/);

    writeFiles(dir, { 'commandry.yaml': `${hook}\njobs: { retention: 1s }` });
    await stop();
    const later = await startCli(dir, env);
    await expect.poll(async () => JSON.parse(await get(later.url, '/api/jobs')).jobs).toEqual([]);
  });
});

describe.skipIf(!hasRedis)('two gateways on one Redis', () => {
  test('each opens its own shard, and one registers the commands', async () => {
    const redis = await startRedis();
    const chat = await startDiscordChat('gateway');
    onTestFinished(() => chat.close());
    onTestFinished(() => redis.stop());
    const nodes = await Promise.all(
      [0, 1].map((id) =>
        startCli(
          folder({
            'modules/work.ts': WORK,
            'commandry.yaml': `discord: { shards: { count: 2, ids: [${id}] } }`,
          }),
          { ...chat.env, REDIS_URL: redis.url },
          ['--role', 'gateway'],
        ),
      ),
    );
    await expect
      .poll(() =>
        chat.standIn.gateway
          .live()
          .map(({ shard }) => shard.join('/'))
          .sort(),
      )
      .toEqual(['0/2', '1/2']);
    await chat.connected(nodes[0]!.url);
    await Promise.all(nodes.map((node) => node.stop()));
    expect(chat.standIn.requests.filter((request) => request.startsWith('PUT'))).toHaveLength(1);
  });
});
