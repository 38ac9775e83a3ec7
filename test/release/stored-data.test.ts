import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Sqlite from 'better-sqlite3';
import { definePlugin, Jobs, Store } from 'commandry';
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folder, writeFiles } from '../support/bot.js';
import { chatBot } from '../support/plain-chat.js';
import { hasRedis, startRedis } from '../support/services.js';

const FIXTURES = fileURLToPath(new URL('../fixtures/data', import.meta.url));

async function redeliver(url: string | undefined) {
  const headers = {
    authorization: 'Bearer secret-of-the-fixture',
    'idempotency-key': 'first',
    'content-type': 'application/json',
  };
  return (await fetch(`${url}/webhooks/ci`, { method: 'POST', headers, body: '{}' })).json();
}

describe.each(readdirSync(FIXTURES))('a bot folder in %s', (format) => {
  const ids = JSON.parse(readFileSync(join(FIXTURES, format, 'ids.json'), 'utf8'));

  function restored() {
    const dir = folder();
    cpSync(join(FIXTURES, format), dir, { recursive: true });
    new Sqlite(join(dir, 'data/commandry.db'))
      .exec(readFileSync(join(dir, 'data/commandry.sql'), 'utf8'))
      .close();
    return dir;
  }

  test("keeps its plugins' data, settings, switches and history", async () => {
    const dir = restored();
    const { bot, say } = await chatBot({ dir, memory: false });
    expect(
      bot.plugins.list().map(({ id, state, reason }) => [id, state, state === 'active' && reason]),
    ).toEqual([
      ['builtin', 'active', undefined],
      ['notes', 'active', undefined],
      ['off', 'disabled', false],
    ]);
    expect((await bot.run('show')).results).toEqual([
      { type: 'json', value: { rows: [{ text: 'first', done: true }], word: 'saved' } },
    ]);
    expect((await say('!timezone')).text).toContain('Asia/Tokyo');
    expect(await bot.ask(`why ${ids.approval}`)).toMatch(/pending.*deploy service:api.*approved.*chat:bob/);
    await bot.plugins.unload('notes');
    let store!: Store;
    const migrations = { '001-notes': () => Promise.reject(new Error('It has run before.')) };
    await bot.plugins.load(
      definePlugin({ id: 'notes', migrations, start: (scope) => (store = scope.get(Store)) }),
    );
    expect(await store.get('kinds')).toEqual({
      n: 2n ** 64n,
      at: new Date(0),
      bytes: Buffer.from([1, 2]),
      set: new Set(['é']),
      $: 'dollar',
    });
  });

  test('goes on with what was waiting: a button, an approval, a job, and the memory of a webhook', async () => {
    let jobs!: Jobs;
    const peek = definePlugin({ id: 'peek', start: (scope) => (jobs = scope.get(Jobs)) });
    const { bot, say, dispatch, posted } = await chatBot({
      dir: restored(),
      memory: false,
      http: true,
      plugins: [peek],
    });
    expect((await dispatch({ kind: 'press', id: ids.button })).text).toBe('bigint 0 abc 7');

    expect((await say(`!approve ${ids.approval}`, { user: 'bob' })).error).toMatch(/already approved/);
    await say(`!approve ${ids.approval}`, { user: 'carol' });
    await expect.poll(() => posted[0]?.reply).toMatchObject({ text: 'alice deployed api to prod' });

    const [waiting] = await jobs.list({ state: 'waiting' });
    expect(waiting).toMatchObject({
      command: 'notes:use',
      dueAt: new Date('2099-01-01'),
      requester: { ref: 'chat:alice' },
    });
    // Cancelling and retrying is the way to have it now.
    await jobs.cancel(waiting!.id);
    await jobs.retry(waiting!.id);
    await expect.poll(() => posted.at(-1)?.reply).toMatchObject({ text: 'bigint 0 abc 7' });

    expect(await redeliver(bot.url)).toMatchObject({ duplicate: true, jobId: ids.webhookJob });
  });

  test.skipIf(!hasRedis)('keeps the jobs that it had in Redis, in every state', async () => {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    const client = new Redis(redis.url);
    for (const line of readFileSync(join(FIXTURES, format, 'redis.jsonl'), 'utf8')
      .trim()
      .split('\n')) {
      const [command, ...args] = JSON.parse(line);
      await client.call(command, ...args);
    }
    client.disconnect();
    const dir = folder();
    for (const name of ['modules', 'commandry.yaml'])
      cpSync(join(FIXTURES, format, name), join(dir, name), { recursive: true });
    let jobs!: Jobs;
    const peek = definePlugin({ id: 'peek', start: (scope) => (jobs = scope.get(Jobs)) });
    const env = { REDIS_URL: redis.url };
    const { bot, posted } = await chatBot({ dir, env, memory: false, http: true, plugins: [peek] });

    const all = await Promise.all((await jobs.list()).map(({ id }) => jobs.get(id)));
    expect(all).toMatchObject([
      { command: 'notes:show', state: 'done', attempts: 1, results: [{ value: { word: 'default' } }] },
      { command: 'gone:answer', state: 'cancelled', attempts: 0 },
      { command: 'gone:refuse', state: 'failed', detail: 'Not today.', requester: { ref: 'chat:bob' } },
      { command: 'gone:answer', state: 'done', results: [{ text: 'forty-two' }] },
      { command: 'notes:use', state: 'waiting', dueAt: new Date('2099-01-01'), args: { n: 7n } },
    ]);
    expect(await jobs.list({ requester: 'chat:alice', state: 'done' })).toMatchObject([{ id: all[3]!.id }]);
    expect(await redeliver(bot.url)).toMatchObject({ duplicate: true, jobId: ids.webhookJob });
    await jobs.cancel(all[4]!.id);
    await jobs.retry(all[4]!.id);
    await expect.poll(() => posted.at(-1)?.reply).toMatchObject({ text: 'bigint 0 abc 7' });
  });

  test('falls back on its last good builds', async () => {
    const dir = restored();
    writeFiles(dir, { 'modules/notes.ts': 'export class {' });
    const { bot } = await chatBot({ dir, memory: false });
    expect((await bot.run('show')).results).toMatchObject([{ value: { word: 'saved' } }]);
  });
});
