import { expect, test } from 'vitest';
import { Turns } from '../../src/support/turns.js';

test('callers go on in order, and a group ends before the next starts', async () => {
  const turns = new Turns(2);
  const steps: string[] = [];
  const work = async (name: string) => {
    await turns.next();
    steps.push(name);
    await Promise.resolve();
    steps.push(name.toUpperCase());
  };
  await Promise.all(['a', 'b', 'c', 'd', 'e'].map(work));
  await Promise.all(['f', 'g'].map(work));
  expect(steps.join('')).toBe('abABcdCDeEfgFG');
});
