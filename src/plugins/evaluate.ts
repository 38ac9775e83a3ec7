import { createRequire, isBuiltin } from 'node:module';
import { dirname, isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { messageOf, SetupError } from '../support/errors.js';
import { didYouMean } from '../support/nearest.js';
import type { Class } from '../support/reflection.js';
import { PARAMETERS, type Build } from './build.js';
import { importModule, isSupplied, type EntryPoints } from './imports.js';
import type { ScopedTimers } from './timers.js';

export interface EvaluationSite {
  /** What stack traces call the bundle. */
  filename: string;
  /** The entry, for messages. */
  where: string;
  timers: ScopedTimers;
  entryPoints: EntryPoints;
  /** Is given each class that the code marks with `@CommandModule` or `@Controller`. */
  marked: Class[];
}

type Marker = (...args: unknown[]) => (type: Class) => void;

/** The bot's exports, with class decorators that note what they are put on. */
function noting(bot: object, marked: Class[]): object {
  const note =
    (name: string): Marker =>
    (...args) => {
      const mark = (Reflect.get(bot, name) as Marker)(...args);
      return (type) => {
        marked.push(type);
        mark(type);
      };
    };
  return { ...bot, CommandModule: note('CommandModule'), Controller: note('Controller') };
}

function metaOf(filename: string): object {
  const url = pathToFileURL(filename).href;
  const resolve = (specifier: string): string =>
    specifier.startsWith('.')
      ? new URL(specifier, url).href
      : pathToFileURL(createRequire(url).resolve(specifier)).href;
  return { url, filename, dirname: dirname(filename), resolve };
}

/** Runs a build's top level, and returns what it exports. */
export async function evaluate(
  build: Build,
  { filename, where, timers, entryPoints, marked }: EvaluationSite,
): Promise<Record<string, unknown>> {
  const load = async (specifier: string): Promise<object> => {
    if (specifier.startsWith('.'))
      return import(new URL(specifier, pathToFileURL(build.realEntry)).href) as Promise<object>;
    const known =
      isSupplied(specifier) || isBuiltin(specifier) || isAbsolute(specifier) || specifier.includes(':');
    return (
      timers.module(specifier) ??
      importModule(known ? specifier : createRequire(build.realEntry).resolve(specifier), entryPoints)
    );
  };
  const imports: Record<string, object> = {};
  for (const { from, names } of build.imports) {
    const shown = from.replace(/^.*node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+).*$/, '$1');
    const module = await load(from).catch((error: unknown) => {
      throw new SetupError(`${where} could not import "${shown}": ${messageOf(error)}`);
    });
    const missing = names.find((name) => !(name in module));
    if (missing !== undefined) {
      throw new SetupError(
        `${where} imports "${missing}", which "${shown}" does not export.${didYouMean(missing, Object.keys(module))}`,
      );
    }
    imports[from] = from === 'commandry' ? noting(module, marked) : module;
  }
  const run = compileFunction(build.code, [...PARAMETERS, ...Object.keys(timers.globals)], { filename });
  return (await run(
    imports,
    (specifier: unknown) => load(String(specifier)),
    metaOf,
    timers.globals,
    ...Object.values(timers.globals),
  )) as Record<string, unknown>;
}
