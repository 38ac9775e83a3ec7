import { Buffer } from 'node:buffer';
import { createHash } from 'node:crypto';
import { Command, type Redis } from 'ioredis';
import { isUnknownScript } from './scripts.js';

// A worker makes one call for each quick job: BullMQ's script that finishes it and takes the next. This file makes
// that call cheaper at both ends. Should BullMQ rename the script or its stream, the call is merely slower again.

type Definition = Parameters<Redis['defineCommand']>[1];
type Argument = string | number | Buffer | undefined;

const EVENT = /rcall\("X(?:ADD|TRIM)", eventStreamKey\b/g;

export function isFinishScript(name: string): boolean {
  return name.startsWith('moveToFinished:');
}

/**
 * BullMQ has no option to leave its events out. Nothing reads them, they take a seventh of the script's time, and
 * they would keep copies of results past their retention.
 */
export function withoutEvents(definition: Definition): Definition {
  const lua = `local function ignore() end\n${definition.lua.replaceAll(EVENT, 'ignore(nil')}`;
  return { ...definition, lua };
}

/** With one binary argument among them, ioredis copies each on its own, which takes three times as long. */
class ScriptCall extends Command {
  constructor(
    name: 'eval' | 'evalsha',
    private readonly values: Argument[],
  ) {
    super(name, [], { replyEncoding: 'utf8' });
  }

  override toWritable(): Buffer {
    const pieces: Buffer[] = [];
    let lines = [`*${this.values.length + 1}`, `$${this.name.length}`, this.name];
    for (const value of this.values) {
      if (typeof value === 'object') {
        lines.push(`$${value.length}`, '');
        pieces.push(Buffer.from(lines.join('\r\n')), value);
        lines = [''];
      } else {
        const text = String(value ?? '');
        lines.push(`$${Buffer.byteLength(text)}`, text);
      }
    }
    lines.push('');
    pieces.push(Buffer.from(lines.join('\r\n')));
    return Buffer.concat(pieces);
  }
}

/** Replaces the method that ioredis made for a defined script. */
export function speedUp(client: Redis, name: string, { lua, numberOfKeys }: Definition): void {
  const sha = createHash('sha1').update(lua).digest('hex');
  const send = (how: 'eval' | 'evalsha', args: Argument[]): Promise<unknown> =>
    client.sendCommand(
      new ScriptCall(how, [how === 'eval' ? lua : sha, numberOfKeys, ...args]),
    ) as Promise<unknown>;
  // Both tries settle in one step. Chained, the second's answer would take longer, and later jobs would overtake it.
  const quick = (args: Argument[]): Promise<unknown> =>
    new Promise((resolve, reject) => {
      send('evalsha', args).then(resolve, (error: unknown) =>
        isUnknownScript(error) ? send('eval', args).then(resolve, reject) : reject(error),
      );
    });
  Reflect.set(client, name, quick);
}
