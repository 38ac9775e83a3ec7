import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { withDeadline } from '../support/async.js';
import { formatDuration } from '../support/duration.js';
import { SetupError } from '../support/errors.js';
import type { Class } from '../support/reflection.js';
import { isFresh, type Build, type Stamps } from './build.js';
import { readExports } from './discover.js';
import { entryFile, stampOf, statOf, type Entry } from './entries.js';
import { evaluate } from './evaluate.js';
import type { PluginHost } from './host.js';
import { PLUGIN_ID } from './manifest.js';
import type { Plugin } from './plugin.js';
import { PluginScope } from './scope.js';
import { ScopedTimers } from './timers.js';
import { PluginVersion, type Code } from './version.js';

export function whereIs(plugin: Plugin, host: PluginHost): string {
  return plugin.entry ? host.stacks.label(plugin.entry.paths[0]) : `The plugin ${plugin.id}`;
}

async function buildOf(
  plugin: Plugin,
  entry: Entry,
  stamps: Stamps,
  host: PluginHost,
  force: boolean,
): Promise<Build> {
  const { label } = host.stacks;
  for (const path of entry.paths) {
    // A folder's own stamp shows an index file that comes or goes.
    const folder = statOf(path)?.isDirectory() ? [join(path, 'package.json')] : [];
    for (const each of [path, ...folder]) stamps.set(each, stampOf(each));
  }
  const file = entryFile(entry, label);
  stamps.set(file, stampOf(file));
  const kept = force ? undefined : host.builds.read(plugin.key);
  if (kept?.entry === file && kept.realEntry === realpathSync(file) && isFresh(kept, stamps)) return kept;
  try {
    return await host.bundler.compile(file, stamps);
  } catch (error) {
    // What is missing may yet arrive beside any of its files.
    for (const dir of new Set([...stamps.keys()].map(dirname)))
      if (!stamps.has(dir)) stamps.set(dir, stampOf(dir));
    throw error;
  }
}

/** The plugin's code as it now stands. Notes in `plugin.stamps` what it looked at, even if it throws. */
export async function readCode(plugin: Plugin, host: PluginHost, force: boolean): Promise<Code> {
  if ('exports' in plugin.source) return { exports: plugin.source.exports };
  const stamps: Stamps = new Map();
  try {
    return { build: await buildOf(plugin, plugin.source, stamps, host, force) };
  } finally {
    plugin.stamps = stamps;
  }
}

export function sameCode(a: Code | undefined, b: Code): boolean {
  return a !== undefined && 'build' in a && 'build' in b && a.build.digest === b.build.digest;
}

/** Runs the code's top level in a scope of its own, and checks what it exports. */
export async function makeVersion(plugin: Plugin, code: Code, host: PluginHost): Promise<PluginVersion> {
  const { name } = plugin.source;
  const where = whereIs(plugin, host);
  const { start, stop } = host.parts.config.timeouts;
  const scope = new PluginScope(name, host.parts.log);
  try {
    const late = (): Error =>
      new SetupError(`${where} was still loading after ${formatDuration(start)}. Check its top-level await.`);
    const marked: Class[] = [];
    const site = (build: Build): Parameters<typeof evaluate>[1] => ({
      filename: host.stacks.register(name, build),
      where,
      timers: new ScopedTimers(scope),
      entryPoints: host.entryPoints,
      marked,
    });
    const exports =
      'build' in code
        ? await withDeadline(evaluate(code.build, site(code.build)), start, late)
        : code.exports;
    const exported = readExports(exports, where, marked);
    const id = exported.manifest.id ?? name;
    if (!PLUGIN_ID.test(id))
      throw new SetupError(
        `${where} cannot be an id. Rename it with Latin letters, or give it one in definePlugin.`,
      );
    scope.name(id);
    return new PluginVersion(code, exported, scope, where, host);
  } catch (error) {
    await scope.stop(stop);
    throw error;
  }
}
