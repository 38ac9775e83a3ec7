import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { labelOf, statOf } from '../plugins/entries.js';
import { didYouMean } from '../support/nearest.js';
import { splitRef } from '../support/refs.js';
import { PLATFORMS } from './platforms.js';
import type { Runtime } from './runtime.js';

const OWN_KINDS = ['person', 'token', 'webhook', 'schedule', 'plugin', 'terminal', 'console', 'api'];
const ALMOST_A_PLUGIN = /^[^._].*\.(?:[jt]sx|[jt]s\.txt)$/i;

function* refsIn({ parts: { config } }: Runtime): Generator<[path: (string | number)[], ref: string]> {
  for (const section of ['people', 'roles'] as const) {
    for (const [name, refs] of Object.entries(config[section]))
      for (const ref of refs) yield [[section, name], ref];
  }
  for (const ref of config.servers ?? []) yield [['servers'], ref];
  for (const [at, rule] of config.rules.entries()) {
    for (const ref of [...(rule.channel ?? []), ...(rule.server ?? [])]) yield [['rules', at], ref];
  }
  for (const section of ['webhooks', 'schedules'] as const) {
    for (const [name, { reply }] of Object.entries(config[section]))
      for (const ref of reply) yield [[section, name, 'reply'], ref];
  }
}

function* doubtfulRefs(runtime: Runtime): Generator<string> {
  const running = runtime.adapters.map(({ name }) => name);
  const kinds = [...OWN_KINDS, ...PLATFORMS.keys(), ...running];
  for (const [path, ref] of refsIn(runtime)) {
    const [kind, id] = splitRef(ref);
    const platform = PLATFORMS.get(kind);
    const where = `${runtime.live.locate(path)} ${path.join('.')}: "${ref}"`;
    if (!kinds.includes(kind)) yield `${where} is of no known kind.${didYouMean(kind, kinds)}`;
    else if (platform && !platform.id.test(id))
      yield `${where} needs an id, not a name: ${platform.example}.`;
    else if (platform && path.at(-1) === 'reply' && !running.includes(kind)) {
      yield `${where} cannot be reached until ${platform.variable} is set.`;
    }
  }
}

function* overlookedFiles({ plugins, dir, live }: Runtime): Generator<string> {
  const present = plugins.directories.filter((each) => statOf(each)?.isDirectory());
  if (present.length === 0 && !live.files.some(statOf) && plugins.all.length === 1) {
    yield `${dir} has no modules folder and no commandry.yaml. Check --dir, or make a bot folder with "commandry init".`;
  }
  for (const each of present) {
    for (const name of readdirSync(each).filter((file) => ALMOST_A_PLUGIN.test(file))) {
      yield `${labelOf(dir, join(each, name))} is not loaded. A plugin's name ends in .ts or .js.`;
    }
  }
}

function* overlookedClasses({ plugins }: Runtime): Generator<string> {
  for (const { where, unexported } of plugins.life.board.serving) {
    for (const name of unexported)
      yield `${where} does not export the class ${name}, so the bot does not use it.`;
  }
}

/** What looks like a slip in the bot folder, though the bot can run with it. */
export function doubtsAbout(runtime: Runtime): string[] {
  return [...doubtfulRefs(runtime), ...overlookedFiles(runtime), ...overlookedClasses(runtime)];
}
