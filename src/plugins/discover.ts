import type { TypeParser } from '../arguments/types.js';
import { commandMarks, moduleOf } from '../commands/decorators.js';
import { defineCommand, type CommandDefinition, type Owner } from '../commands/definition.js';
import type { Config } from '../config/schema.js';
import type { CommandInfo } from '../contract/command.js';
import type { Subscriber } from '../hooks/chain.js';
import { hookMarks } from '../hooks/decorator.js';
import { controllerOf, routeMarks } from '../routes/decorators.js';
import { joinPath, RouteTable } from '../routes/table.js';
import { SetupError } from '../support/errors.js';
import { isRecord } from '../support/json.js';
import { callMethod, type Class, type Mark } from '../support/reflection.js';
import { isInjectable } from './injection.js';
import { checkManifest, isManifest, type Manifest } from './manifest.js';

/** Leave parts out of a bot. Each returns false for what is to be skipped. */
export interface Filters {
  /** A file or folder in a plugin directory. */
  source?(source: { name: string; path: string }): boolean;
  /** A `@CommandModule` class, with its commands and hooks. */
  module?(module: { name: string; plugin: string }): boolean;
  /** One command. */
  method?(command: CommandInfo): boolean;
}

/** What a plugin exports that the bot can use. */
export interface Exported {
  manifest: Manifest;
  classes: Class[];
  /** The names of classes that are marked for the bot, but not exported. */
  unexported: string[];
}

const isClass = (value: unknown): value is Class => typeof value === 'function' && Boolean(value.prototype);
const marksOn = (type: Class): Mark<unknown>[] =>
  [commandMarks, hookMarks, routeMarks].flatMap((marks): Mark<unknown>[] => marks.of(type));

/** Sorts out a plugin's exports. Throws `SetupError`. */
export function readExports(
  exports: Record<string, unknown>,
  where: string,
  marked: readonly Class[],
): Exported {
  // CommonJS has all its exports under `default`.
  const inner = isRecord(exports.default) && !isManifest(exports.default) ? exports.default : {};
  const values = [...new Set([...Object.values(exports), ...Object.values(inner)])];
  const [manifest, another] = values.filter(isManifest);
  if (another) throw new SetupError(`${where} exports more than one definePlugin(…). Keep one.`);
  if (manifest) checkManifest(manifest, where);
  else if (['start', 'migrations', 'settings', 'requires'].some((key) => key in inner)) {
    throw new SetupError(`${where} exports a manifest as a plain object. Wrap it in definePlugin(…).`);
  }
  const found = values.filter(isClass);
  const bound = (type: Class): boolean => Boolean(moduleOf(type) ?? controllerOf(type)) || isInjectable(type);
  // A parent that is there only to be extended is not a service of its own.
  const isParent = (type: Class): boolean => found.some((other) => other.prototype instanceof type);
  const classes = found.filter(
    (type) =>
      moduleOf(type) ?? controllerOf(type) ?? (!isParent(type) && (bound(type) || marksOn(type).length > 0)),
  );
  if (!manifest && classes.length === 0) {
    throw new SetupError(
      `${where} exports nothing that the bot can use. Export a @CommandModule class or definePlugin(…), or start the name with _ to skip it.`,
    );
  }
  const unexported = marked
    .filter((type) => !found.includes(type) && !isParent(type))
    .map(({ name }) => name);
  return { manifest: manifest ?? {}, classes, unexported };
}

export interface DiscoverySite {
  owner: Owner;
  filters: Filters;
  parsers: readonly TypeParser[];
  timeouts: Config['timeouts'];
  place(this: void, frame: string): string;
}

/** Finds and checks the decorated methods of a plugin's classes. Throws one `SetupError` with every fault. */
export class Discovery {
  readonly classes: Class[];
  readonly commands: CommandDefinition[] = [];
  readonly subscribers: Subscriber[] = [];
  readonly routes = new RouteTable();
  private readonly faults: string[] = [];

  constructor(
    classes: readonly Class[],
    private readonly site: DiscoverySite,
  ) {
    const { filters, owner } = site;
    this.classes = classes.filter((type) => {
      const module = moduleOf(type);
      return !module || filters.module?.({ name: module.name, plugin: owner.plugin }) !== false;
    });
    for (const type of this.classes) {
      this.findCommands(type);
      this.findHooks(type);
      this.findRoutes(type);
    }
    if (this.faults.length > 0) throw new SetupError(this.faults.join('\n'));
  }

  /** The line of a class's first decorated method. */
  placeOf(type: Class): string | undefined {
    const [mark] = marksOn(type);
    return mark && this.site.place(mark.frame);
  }

  private each<T>(type: Class, marks: Mark<T>[], visit: (mark: Mark<T>, source: string) => void): void {
    for (const mark of marks) {
      const source = this.site.place(mark.frame);
      try {
        visit(mark, source);
      } catch (error) {
        if (!(error instanceof SetupError)) throw error;
        this.faults.push(`${source} ${type.name}.${mark.method}: ${error.message}`);
      }
    }
  }

  private findCommands(type: Class): void {
    const { owner, filters, parsers, timeouts } = this.site;
    const module = moduleOf(type)?.name;
    this.each(type, commandMarks.of(type), (mark, source) => {
      if (module === undefined) throw new SetupError('its class needs @CommandModule().');
      const command = defineCommand(mark, { owner, type, module, source, parsers, timeouts });
      if (filters.method?.(command.info) !== false) this.commands.push(command);
    });
  }

  private findHooks(type: Class): void {
    const { owner } = this.site;
    this.each(type, hookMarks.of(type), ({ method, value: { point, priority } }) => {
      if (typeof point?.name !== 'string')
        throw new SetupError('@Hook needs a point: one of hooks.*, or what defineHook returned.');
      if (!Number.isFinite(priority)) throw new SetupError('"priority" must be a number.');
      this.subscribers.push({
        point: point.name,
        priority,
        plugin: owner.plugin,
        name: `${owner.plugin}: ${type.name}.${method}`,
        call: (payload, next) => callMethod(owner.get(type), method, payload, next),
      });
    });
  }

  private findRoutes(type: Class): void {
    const { owner } = this.site;
    const controller = controllerOf(type);
    this.each(type, routeMarks.of(type), ({ method, value }, source) => {
      if (!controller && !value.view) throw new SetupError('its class needs @Controller().');
      this.routes.add({
        ...value,
        public: (value.public ?? controller?.public) === true,
        path: joinPath(controller?.prefix ?? '', value.path),
        source: `${source} ${type.name}.${method}`,
        handle: (request) => callMethod(owner.get(type), method, request),
      });
    });
  }
}
