/** `slack:group:S0OPS` as `slack` and `group:S0OPS`. The id is empty if there is no colon. */
export function splitRef(ref: string): [kind: string, id: string] {
  const [kind = '', id = ''] = ref.split(/:(.*)/);
  return [kind, id];
}

/** Whether an account is one that the operator set up, and no person's in a chat. */
export function isMachine(ref: string): boolean {
  return /^(?:token|webhook|schedule|plugin):/.test(ref);
}
