// Commandry with one background command, in the role that is given.
import { Command, CommandModule, createBot, definePlugin, History, Jobs, z } from '../../dist/src/index.js';
import { offerFill, offerTurns } from '../support/job-turns.js';
import { handlers, ready } from '../support/probe.js';

let jobs, history;
offerFill((args, options) => jobs.add('sum', args, options));
// Reading the history writes its last batch.
const work = offerTurns(() => history.list({ limit: 1 }));

class Bench {
  sum(args) {
    return work(args);
  }
}
const sum = Command('sum', { description: 'Add', args: { a: z.number(), b: z.number() }, background: true });
sum(Bench.prototype, 'sum', Object.getOwnPropertyDescriptor(Bench.prototype, 'sum'));
CommandModule('bench')(Bench);

const manifest = definePlugin({
  id: 'bench',
  name: 'Bench',
  version: '1.0.0',
  start: (scope) => void ([jobs, history] = [scope.get(Jobs), scope.get(History)]),
});
const bot = createBot({
  role: process.argv[2],
  http: false,
  plugins: [[manifest, Bench]],
  log: { level: 'error' },
});
await bot.start();
handlers.allDone = async () => {
  const lists = ['waiting', 'running', 'failed', 'interrupted'].map((state) => jobs.list({ state }));
  return (await Promise.all(lists)).flat().length === 0;
};
handlers.stop = () => bot.stop();
ready();
