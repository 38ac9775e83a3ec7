import { Halt } from '../commands/halt.js';
import type { Origin } from '../contract/invocation.js';
import { ExpiringMap } from '../support/expiring-map.js';
import { isMachine } from '../support/refs.js';
import type { Engine } from './engine.js';

const MOST_WAITING = 1000;

/** Keeps one chat user from filling the queue. */
export class Quota {
  /** How many more jobs each user can add before the queue has to be asked again. */
  private readonly room = new ExpiringMap<{ left: number }>(10_000, 60_000);
  private readonly counting = new Map<string, Promise<{ left: number }>>();

  constructor(private readonly engine: Engine) {}

  /** Throws a `Halt` if there is no room for one more job. */
  async take({ user: { ref }, operator }: Origin): Promise<void> {
    // A burst of theirs is what a queue is for.
    if (operator || isMachine(ref)) return;
    const known = this.room.get(ref);
    const room = known?.left ? known : await (this.counting.get(ref) ?? this.count(ref));
    if (room.left === 0) {
      const message = `You have ${MOST_WAITING} jobs waiting, which is the limit. Let some run, or cancel some with "jobs cancel".`;
      throw new Halt('limited', message, { cause: 'waiting jobs' });
    }
    room.left--;
  }

  /** Adds that come together share one count, or each would find the same room. */
  private count(ref: string): Promise<{ left: number }> {
    const counted = this.engine
      .list({ requesters: [ref], state: 'waiting', limit: MOST_WAITING, offset: 0 })
      .then((waiting) => {
        const room = { left: MOST_WAITING - waiting.length };
        this.room.set(ref, room);
        return room;
      })
      .finally(() => this.counting.delete(ref));
    this.counting.set(ref, counted);
    return counted;
  }
}
