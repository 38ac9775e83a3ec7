import { z } from 'zod';
import type { Catalog, Contribution } from '../commands/catalog.js';
import type { ICommandBase } from '../commands/decorators.js';
import type { CommandDefinition } from '../commands/definition.js';
import { RETURN_FORMS, type ResultHandler } from '../commands/to-results.js';
import { Scope } from '../contract/scope.js';
import { runChain, type Subscriber } from '../hooks/chain.js';
import { Hooks } from '../hooks/points.js';
import { addEntities } from '../routes/entities/controller.js';
import { Database, Store, type Migration } from '../storage/services.js';
import { withDeadline } from '../support/async.js';
import { formatDuration } from '../support/duration.js';
import { messageOf, SetupError } from '../support/errors.js';
import { Logger } from '../support/logger.js';
import type { Build } from './build.js';
import { PluginContainer, type Offer } from './container.js';
import { Discovery, type Exported } from './discover.js';
import type { PluginHost } from './host.js';
import type { Manifest } from './manifest.js';
import type { PluginScope } from './scope.js';
import { LiveSettings, Settings, SettingsBook, SettingsError } from './settings.js';
import { Waiting } from './waiting.js';

/** What a version is made from: a build of files, or exports that were handed over in code. */
export type Code = { build: Build } | { exports: Record<string, unknown> };

const NO_SETTINGS = z.object({});
const REPLIES = new Set<unknown>([Object, String, Array, Promise]);

/** One loaded version of a plugin. It is made, wired, started, served and stopped once. */
export class PluginVersion implements Contribution {
  readonly id: string;
  readonly manifest: Manifest;
  readonly found: Discovery;
  readonly unexported: readonly string[];
  readonly settings: LiveSettings;
  /** What it offers to other plugins, once it has started. */
  offers: readonly Offer[] = [];
  container: PluginContainer | undefined;
  /** The last catalog that it was part of, so that a finishing command meets the hooks of its own time. */
  catalog: Catalog | undefined;
  /** Its routes' requests that are under way. */
  readonly requests = new Set<Promise<unknown>>();

  constructor(
    readonly code: Code,
    { manifest, classes, unexported }: Exported,
    readonly owner: PluginScope,
    /** Its entry, for messages. */
    readonly where: string,
    private readonly host: PluginHost,
  ) {
    this.id = owner.plugin;
    this.manifest = manifest;
    this.unexported = unexported;
    this.found = new Discovery(classes, {
      owner,
      filters: host.filters,
      parsers: [...(manifest.typeParsers ?? []), ...host.typeParsers],
      timeouts: host.parts.config.timeouts,
      place: (frame) => host.stacks.place(frame),
    });
    const timezone = (): string => host.parts.config.timezone;
    addEntities(this.found.routes, manifest.entities ?? {}, { owner, where, timezone });
    this.settings = new LiveSettings(
      new SettingsBook(this.id, manifest.settings ?? NO_SETTINGS, host.settings),
      owner,
    );
  }

  get name(): string {
    return this.manifest.name ?? this.id;
  }

  get version(): string {
    return this.manifest.version ?? '0.0.0';
  }

  get commands(): readonly CommandDefinition[] {
    return this.found.commands;
  }

  get subscribers(): readonly Subscriber[] {
    return this.found.subscribers;
  }

  get resultHandlers(): readonly ResultHandler[] {
    return [...(this.manifest.resultHandlers ?? []), ...this.host.resultHandlers];
  }

  /** The plugins that it cannot run without. */
  get dependencies(): string[] {
    return [...Object.keys(this.manifest.requires ?? {}), ...(this.container?.uses ?? [])];
  }

  /** Checks what it needs from outside, with no lasting effect. Throws `Waiting` for what may yet come. */
  async wire(others: readonly PluginVersion[]): Promise<void> {
    this.checkReturnTypes([this, ...others].flatMap((version) => version.resultHandlers));
    try {
      await this.settings.refresh();
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error;
      const remedy = `Use "settings set ${this.id} <name> <value>", or plugins.${this.id}.settings in commandry.yaml.`;
      throw new Waiting(`Its settings are not valid. ${error.message} ${remedy}`);
    }
    this.container = new PluginContainer({
      manifest: this.manifest,
      classes: this.found.classes,
      own: this.services(),
      offers: others.flatMap((version) => version.offers),
      placeOf: (type) => this.found.placeOf(type) ?? this.where,
    });
  }

  /** With `served`, this very code has served before, so it may be older than its schema. */
  async migrate(served: boolean): Promise<void> {
    const { migration } = this.host.parts.config.timeouts;
    const late = (): Error =>
      new Error(`it had not finished after ${formatDuration(migration)}. See timeouts.migration`);
    // Bounded step by step, inside the transaction, so that one which hangs is rolled back.
    const bounded = Object.entries(this.manifest.migrations ?? {}).map(
      ([name, step]): [string, Migration] => [
        name,
        (db) => {
          this.owner.log[this.host.announcing ? 'info' : 'debug'](`running the migration ${name}`);
          return withDeadline(this.owner.unlessStopped(step(db)), migration, late);
        },
      ],
    );
    try {
      await this.host.migrate(this.id, Object.fromEntries(bounded), served);
    } catch (error) {
      const thrownAt = this.host.stacks
        .describe(error instanceof Error ? (error.cause ?? '') : '', this.where)
        .split(' ')[0];
      throw new SetupError(`${thrownAt} ${messageOf(error)}`);
    }
  }

  async start(): Promise<void> {
    const { container, owner } = this;
    if (!container) throw new Error('A version is wired before it starts.');
    owner.resolve = (service) => container.get(service);
    owner.onStop(() => container.dispose());
    const instances = (await container.instantiate()) as ICommandBase[];
    this.offers = await container.offers(this.id);
    if (this.host.mode === 'check') return;
    for (const instance of instances) {
      // First, so that an onStart which fails halfway is undone too.
      if (instance.onStop) owner.onStop(() => instance.onStop?.());
      await instance.onStart?.();
    }
    await this.manifest.start?.(owner);
  }

  stop(): Promise<void> {
    return this.owner.stop(this.host.parts.config.timeouts.stop);
  }

  private services(): Map<unknown, () => unknown> {
    const { host, id, owner } = this;
    const hooks: Hooks = {
      run: async (point, payload, work) =>
        (await runChain((this.catalog ?? host.parts.catalog).chain(point), payload, () =>
          work?.(payload),
        )) as undefined,
    };
    return new Map<unknown, () => unknown>([
      [Scope, () => owner],
      [Logger, () => owner.log],
      [Store, () => host.storage.storeFor(id)],
      [Database, () => host.storage.databaseFor(id)],
      [Settings, () => this.settings],
      [Hooks, () => hooks],
      ...host.servicesFor(owner),
    ]);
  }

  private checkReturnTypes(handlers: readonly ResultHandler[]): void {
    for (const { type, method, info } of this.commands) {
      const returned: unknown = Reflect.getMetadata('design:returntype', type.prototype as object, method);
      if (typeof returned !== 'function' || REPLIES.has(returned)) continue;
      const fits = ({ type: handled }: ResultHandler): boolean =>
        !handled ||
        handled === returned ||
        returned.prototype instanceof handled ||
        handled.prototype instanceof returned;
      if (handlers.some(fits)) continue;
      throw new SetupError(
        `${info.source} ${type.name}.${method}: its return type ${returned.name} cannot be sent as a reply. ${RETURN_FORMS}`,
      );
    }
  }
}
