import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startChild } from '../support/child.js';
import { importHelpers, inRepository } from '../support/folders.js';

export { botFolder, scratch } from '../support/folders.js';
export { median } from '../support/report.js';
export const { hasRedis, startRedis } = await importHelpers('test/support/services.ts');

const TOKEN = 'operator-token-for-benchmarks';

/** Runs `commandry start` in `dir`, and resolves once it is ready. */
export async function spawnBot(dir, env = {}) {
  const child = spawn(process.execPath, [inRepository('bin/commandry.js'), 'start'], {
    cwd: dir,
    env: { PATH: process.env.PATH, PORT: '0', COMMANDRY_TOKEN: TOKEN, ...env },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const abandon = () => child.kill('SIGKILL');
  process.prependOnceListener('exit', abandon);
  const exited = once(child, 'exit').then(() => process.off('exit', abandon));
  let log = '';
  const url = await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => {
      log = (log + chunk).slice(-20_000);
      const ready = /ready at (http:\/\/[\w.:]+)/.exec(log);
      if (ready) resolve(ready[1]);
    });
    void exited.then(() => reject(new Error(`The bot did not start:\n${log}`)));
  });
  return {
    stop: (signal = 'SIGTERM') => (child.kill(signal), exited),
    /** A POST with `body`, else a GET. */
    async call(path, body) {
      const response = await fetch(url + path, {
        ...(body && { method: 'POST', body: JSON.stringify(body) }),
        headers: { authorization: `Bearer ${TOKEN}` },
        signal: AbortSignal.timeout(15_000),
      });
      return response.json();
    },
  };
}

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
