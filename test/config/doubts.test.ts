import { expect, test } from 'vitest';
import { folder, startBot } from '../support/bot.js';
import { source } from '../support/probe.js';

const DEPLOY = source(
  `@CommandModule() export class C { @Command('deploy', { args: { service: z.string(), env: z.enum(['staging', 'prod']).optional() } }) run() {} }`,
);

const diagnose = async (files: Record<string, string>) =>
  (await startBot({ dir: folder(files), http: false, memory: true })).diagnostics();

test.each([
  [
    'roles: { admin: [slak:U0ALICE] }',
    /commandry.yaml:1 roles.admin: "slak:U0ALICE" is of no known kind. Did you mean "slack"/,
  ],
  ['people: { alice: [discord:alice] }', /"discord:alice" needs an id, not a name/],
  ['rules: [{ channel: "slack:#general", deny: [everyone] }]', /rules.0: "slack:#general" needs an id/],
  [
    'schedules: { s: { cron: "0 9 * * *", command: help, reply: slack:C0GENERAL } }',
    /until SLACK_BOT_TOKEN is set/,
  ],
])('%s gets a warning', async (yaml, warning) => {
  expect(await diagnose({ 'commandry.yaml': yaml })).toMatchObject({
    errors: [],
    warnings: [expect.stringMatching(warning)],
  });
});

test.each([
  ['{ env: prod }', /needs the argument "service"/],
  ['{ service: api, env: prd }', /"env" must be .*staging/],
  ['{ servise: api }', /no argument "servise". Did you mean "service"/],
])('a trigger with the arguments %s is an error', async (args, error) => {
  const { errors } = await diagnose({
    'modules/p.ts': DEPLOY,
    'commandry.yaml': `schedules: { s: { cron: "0 9 * * *", command: deploy, args: ${args} } }`,
  });
  expect(errors).toEqual([expect.stringMatching(error)]);
});

test('a plugin saved under the wrong ending, and a folder that is no bot folder, get a warning', async () => {
  expect((await diagnose({ 'modules/maths.ts.txt': DEPLOY })).warnings).toEqual([
    expect.stringContaining('modules/maths.ts.txt is not loaded'),
  ]);
  expect((await diagnose({})).warnings).toEqual([expect.stringContaining('commandry init')]);
});

test('a module or controller that lacks its export gets a warning, and a parent class does not', async () => {
  const { warnings, errors } = await diagnose({
    'modules/p.ts': `
      import { Command, CommandModule, Controller } from 'commandry';
      @CommandModule('base') class Base {}
      @CommandModule('seen') export class Seen extends Base { @Command('seen') run() {} }
      @CommandModule('lost') class Lost { @Command('lost') run() {} }
      @Controller() class Pages {}`,
  });
  expect(errors).toEqual([]);
  expect(warnings).toEqual([
    'modules/p.ts does not export the class Lost, so the bot does not use it.',
    'modules/p.ts does not export the class Pages, so the bot does not use it.',
  ]);
});
