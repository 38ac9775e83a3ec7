import { runScript } from '../support/script.js';

export default async function jobs() {
  return [...(await runScript('throughput', 'Jobs')), ...(await runScript('backlog', 'Jobs'))];
}
