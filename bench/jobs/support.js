import { startChild } from '../support/child.js';
import { importHelpers } from '../support/folders.js';

export { botFolder, scratch } from '../support/folders.js';
export { median } from '../support/report.js';
export const { hasRedis, startRedis } = await importHelpers('test/support/services.ts');

/** Prints whether a target holds, and makes the run fail if not. */
export function check(holds, target) {
  console.log(`${holds ? 'ok    ' : 'MISSED'} ${target}`);
  if (!holds) process.exitCode = 1;
}

/** The engines that can run here. */
export function engines() {
  if (hasRedis) return ['embedded', 'bullmq'];
  check(process.env.CI !== 'true', 'redis-server is not installed, so BullMQ is skipped');
  return ['embedded'];
}

/** Stores jobs from a process of its own, as a gateway would. */
export async function fillQueue(script, { dir, env }, count, options) {
  const gateway = await startChild(script, { dir, env, args: ['gateway'] });
  await gateway.ask('fill', { count, options });
  await gateway.ask('stop');
  await gateway.stop();
}
