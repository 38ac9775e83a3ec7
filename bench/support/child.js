import { fork } from 'node:child_process';
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { inRepository, scratch } from './folders.js';

const TOKEN = 'operator-token-for-benchmarks';
const START_MS = 120_000;
const ANSWER_MS = 300_000;

const living = new Set();
process.prependOnceListener('exit', () => living.forEach((child) => child.kill('SIGKILL')));

async function end(child, signal) {
  if (!living.has(child)) return;
  const exited = once(child, 'exit');
  child.kill(signal);
  const timer = setTimeout(() => child.kill('SIGKILL'), 10_000);
  await exited;
  clearTimeout(timer);
}

export const endChildren = () => Promise.all([...living].map((child) => end(child, 'SIGKILL')));

/** Runs a script under the probe, with no variables but those given, and resolves once it is ready. */
export async function startChild(script, { args = [], env, dir = scratch, preload = 'probe', gc } = {}) {
  const began = performance.now();
  const probe = pathToFileURL(inRepository(`bench/support/${preload}.js`)).href;
  const child = fork(inRepository(script), args, {
    cwd: dir,
    env: { PATH: process.env.PATH, NODE_ENV: 'production', PORT: '0', COMMANDRY_TOKEN: TOKEN, ...env },
    execArgv: ['--import', probe, ...(gc ? ['--expose-gc'] : [])],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    serialization: 'advanced',
  });
  living.add(child);

  let log = '';
  let lastId = 0;
  const waits = new Map();
  const waitFor = (id, what, ms) =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => waits.get(id)({ error: `no answer in ${ms / 1000} s` }), ms);
      waits.set(id, ({ value, error }) => {
        clearTimeout(timer);
        waits.delete(id);
        if (error) reject(new Error(`${script}, ${what}: ${error}\n${log}`));
        else resolve(value);
      });
    });
  child.on('message', (answer) => waits.get(answer.id)?.(answer));
  child.on('exit', () => living.delete(child));
  child.on('close', () => waits.forEach((settle) => settle({ error: 'the process ended' })));
  child.stderr.on('data', (chunk) => {
    log = (log + chunk).slice(-4000);
    const url = / is ready at (\S+)\s/.exec(log)?.[1];
    if (url) waits.get('ready')?.({ value: url });
  });

  const url = await waitFor('ready', 'start', START_MS);
  /** Asks Commandry's HTTP API: a POST with `body`, else a GET. */
  const api = async (path, body) => {
    const response = await fetch(url + path, {
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
      headers: { authorization: `Bearer ${TOKEN}` },
      signal: AbortSignal.timeout(15_000),
    });
    if (!response.ok) throw new Error(`${path} was answered with ${await response.text()}\n${log}`);
    return response.json();
  };
  return {
    url,
    dir,
    startMs: performance.now() - began,
    /** Calls one of the probe's handlers. */
    ask(name, argument) {
      const id = ++lastId;
      child.send({ id, name, argument }, (error) => error && waits.get(id)?.({ error: error.message }));
      return waitFor(id, name, ANSWER_MS);
    },
    api,
    /** The text of a command's answer. */
    run: async (command, values) => (await api(`/api/commands/${command}`, values)).results[0].text,
    stop: (signal = 'SIGTERM') => end(child, signal),
  };
}

/** `commandry start` in a bot folder. */
export const startCommandry = (dir, options) =>
  startChild('bin/commandry.js', { args: ['start'], dir, ...options });
