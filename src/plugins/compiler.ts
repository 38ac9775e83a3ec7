import { fork, type ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import { SetupError } from '../support/errors.js';
import { Lanes } from '../support/lanes.js';
import { packageRoot } from '../support/package-root.js';
import type { Build, Stamps } from './build.js';
import { entriesIn, entryFile } from './entries.js';

export interface CompileRequest {
  entry: string;
  /** The bot folder, whose `node_modules` every plugin can use. */
  dir: string;
}

/** A build or what is wrong, and either way every file that was read or missed. */
export type Compiled = { stamps: Stamps } & ({ build: Build } | { fault: string });

/** The bundler works on other threads for part of its time, which a few plugins at once fill. */
const AT_ONCE = 4;

/**
 * Compiles plugins. The bundler takes 50 MB that a process never gets back, so at start-up it can
 * run in a process of its own: a bot whose plugins are not edited while it runs then never loads it.
 */
export class PluginCompiler {
  private readonly turns = new Lanes(Infinity);
  private readonly early = new Map<string, Promise<Compiled>>();
  private child: ChildProcess | undefined;
  private asked = 0;

  constructor(
    private readonly dir: string,
    private apart: boolean,
  ) {}

  /** Throws a `SetupError` with the file and line. */
  async compile(entry: string, stamps: Stamps): Promise<Build> {
    const compiled = await (this.early.get(entry) ?? this.ask(entry));
    this.early.delete(entry);
    for (const [path, stamp] of compiled.stamps) if (!stamps.has(path)) stamps.set(path, stamp);
    if ('fault' in compiled) throw new SetupError(compiled.fault);
    return compiled.build;
  }

  /** Has the other process begin on the plugins in a directory, while this one opens everything else. */
  beginEarly(directory: string): void {
    for (const entry of entriesIn(directory)) {
      try {
        const file = entryFile(entry, String);
        this.early.set(file, this.ask(file));
      } catch {
        // It is reported when the plugin is loaded.
      }
    }
  }

  private ask(entry: string): Promise<Compiled> {
    const request = { entry, dir: this.dir };
    const id = this.asked++;
    return this.turns.run(
      String(id % AT_ONCE),
      async () => (await this.askChild(id, request)) ?? (await import('./compile.js')).compile(request),
    );
  }

  private otherProcess(): ChildProcess | undefined {
    if (!this.apart || this.child) return this.child;
    this.child = fork(join(packageRoot(), 'dist/src/plugins/compiler-process.js'), {
      serialization: 'advanced',
      execArgv: [],
      stdio: 'ignore',
    });
    return this.child.on('error', () => this.release()).on('exit', () => this.release());
  }

  /** Ends the other process. Whatever is compiled later is compiled in this one. */
  release(): void {
    this.apart = false;
    this.early.clear();
    this.child?.kill();
    this.child = undefined;
  }

  /** Undefined if there is no other process, or it has gone. */
  private askChild(id: number, request: CompileRequest): Promise<Compiled | undefined> | undefined {
    const child = this.otherProcess();
    if (!child) return undefined;
    return new Promise((resolve) => {
      const end = (compiled: Compiled | undefined): void => {
        child.off('message', hear).off('exit', gone).off('error', gone);
        resolve(compiled);
      };
      const hear = (answer: { id: number; compiled: Compiled }): void => {
        if (answer.id === id) end(answer.compiled);
      };
      const gone = (): void => end(undefined);
      child.on('message', hear).on('exit', gone).on('error', gone).send({ id, request });
    });
  }
}
