import { expectAnswer } from './load.js';
import { handlers } from './probe.js';

/** Lets the runner fill the queue, through `add`. */
export function offerFill(add) {
  handlers.fill = async ({ count, options }) => {
    for (let n = 0; n < count; n += 200)
      await Promise.all(Array.from({ length: 200 }, (_, k) => add({ a: n + k, b: 2 }, options)));
  };
}

/**
 * Gives the work of a job, which holds its worker still between the runner's turns. A turn's time ends when
 * `settle` has finished what the worker put off.
 */
export function offerTurns(settle = async () => {}) {
  let left = 0;
  let endTurn;
  const held = [];
  handlers.turn = async (count) => {
    const [from, cpu] = [performance.now(), process.cpuUsage()];
    await new Promise((resolve) => {
      [left, endTurn] = [count, resolve];
      for (const go of held.splice(0)) go();
    });
    await settle();
    const { user, system } = process.cpuUsage(cpu);
    return { wall: (count / (performance.now() - from)) * 1000, cpu: (count / (user + system)) * 1e6 };
  };
  return function sum(args) {
    if (left === 0) return new Promise((go) => held.push(go)).then(() => sum(args));
    expectAnswer(args.b, 2, 'the argument of a job');
    if (--left === 0) endTurn();
    return String(args.a + args.b);
  };
}
