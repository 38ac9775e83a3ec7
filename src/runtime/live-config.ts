import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Policy } from '../access/policy.js';
import type { ConfigProblem } from '../access/problems.js';
import { readEnv, type Env } from '../config/env.js';
import { loadConfig, type LoadedConfig } from '../config/load.js';
import { configSchema, type Config } from '../config/schema.js';
import { stampOf } from '../plugins/entries.js';
import { messageOf } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import type { Redactor } from '../support/redactor.js';
import type { BotOptions } from './options.js';

/** The settings that are read once, at the start. */
function readOnce({ discord, http, watch, jobs }: Config): Record<string, unknown> {
  return { discord, http, watch, 'jobs.lease': jobs.lease };
}

/** The config in force. An edit replaces it whole, or not at all. */
export class LiveConfig {
  readonly env: Env;
  readonly files: string[];
  config: Config;
  policy: Policy;
  /** Why the file as it stands is not in force. */
  rejection: string | undefined;
  private loaded: LoadedConfig;
  private stamp: string;
  /** An edit that names something unknown, which a plugin may yet bring. */
  private held: LoadedConfig | undefined;

  /** Throws `SetupError`. */
  constructor(
    private readonly dir: string,
    private readonly options: BotOptions,
    private readonly redactor: Redactor,
    private readonly check: (config: Config) => ConfigProblem[],
  ) {
    this.files = ['commandry.yaml', 'commandry.yml', '.env'].map((name) => join(dir, name));
    this.stamp = this.files.map(stampOf).join();
    this.env = readEnv(dir, options.env ?? process.env);
    this.loaded = this.load(this.env);
    this.config = this.loaded.config;
    this.policy = new Policy(this.config, this.loaded.locate);
  }

  /** Such as `commandry.yaml:14`. */
  locate(path: ConfigProblem['path']): string {
    return this.loaded.locate(path);
  }

  isSet(key: string): boolean {
    return this.loaded.isSet(key.split('.'));
  }

  /** Names in the config that stand for nothing, each with its file and line. */
  problems(loaded = this.loaded): string[] {
    return this.check(loaded.config).map(
      ({ path, message }) => `${loaded.locate(path)} ${path.join('.')}: ${message}`,
    );
  }

  /** Reads the files again if they have changed. Returns whether a new config is in force. */
  reload(log: Logger): boolean {
    const stamp = this.files.map(stampOf).join();
    if (stamp === this.stamp) return false;
    this.stamp = stamp;
    this.held = undefined;
    try {
      const loaded = this.load(readEnv(this.dir, this.options.env ?? process.env));
      // An editor that empties or removes the file on its way to saving it must not open every command.
      if (
        this.loaded.file &&
        isDeepStrictEqual(loaded.config, this.defaults()) &&
        !isDeepStrictEqual(this.config, loaded.config)
      ) {
        throw new Error('commandry.yaml is empty or gone. To run without its settings, restart the bot.');
      }
      this.held = loaded;
    } catch (error) {
      this.rejection = messageOf(error);
    }
    if (this.retry(log)) return true;
    log.error(`The edit to the config was not applied, and the old one stays in force.\n${this.rejection}`);
    return false;
  }

  /** Puts a held edit in force if it brings no new problem now. */
  retry(log: Logger): boolean {
    const { held } = this;
    if (!held) return false;
    const known = new Set(this.check(this.config).map(({ message }) => message));
    const fresh = this.problems(held).filter(
      (problem) => ![...known].some((message) => problem.endsWith(message)),
    );
    this.rejection = fresh.length > 0 ? fresh.join('\n') : undefined;
    if (this.rejection) return false;
    const [before, after] = [readOnce(this.config), readOnce(held.config)];
    const later = Object.keys(after).filter((key) => !isDeepStrictEqual(before[key], after[key]));
    this.held = undefined;
    this.loaded = held;
    this.config = held.config;
    this.policy = new Policy(held.config, held.locate);
    log.info('The edited config is in force.');
    if (later.length > 0) log.warn(`Changes under ${later.join(' and ')} take effect at the next start.`);
    return true;
  }

  private defaults(): Config {
    return configSchema.parse({ ...this.options.config });
  }

  private load(env: Env): LoadedConfig {
    const loaded = loadConfig({ dir: this.dir, env, overrides: this.options.config });
    this.redactor.add('config', loaded.secrets);
    return loaded;
  }
}
