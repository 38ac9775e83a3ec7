import type { ApprovalRequest } from '../access/approvals.js';
import type { HistoryEntry } from '../access/history.js';
import type { CommandContext } from '../contract/command.js';
import type { Origin } from '../contract/invocation.js';
import type { ICommandResult } from '../results/types.js';
import { CommandError, messageOf } from '../support/errors.js';
import { isMachine } from '../support/refs.js';
import { approvalCard } from './approval.js';
import { Context } from './context.js';
import { Halt } from './halt.js';
import type { Courier } from './messenger.js';
import type { Parts } from './parts.js';
import type { Run } from './run.js';

/** A request that waits for approval. */
export interface PendingApproval {
  id: string;
  command: string;
  /** With secrets masked. */
  args: Record<string, unknown>;
  requester: { ref: string; name: string };
  approvers: { ref: string; name: string }[];
  needed: number;
  expiresAt: Date;
}

/**
 * Requests that wait for approval. The built-in `approve`, `deny` and `approvals` commands are made of this.
 *
 * @example
 * return approvals.approve(id, ctx);
 */
export abstract class Approvals {
  /** The open requests that the caller made or may approve; without `ctx`, all. */
  abstract pending(ctx?: CommandContext): Promise<PendingApproval[]>;
  /** Adds the caller's approval, and answers with the request as it then stands. */
  abstract approve(id: string, ctx: CommandContext): Promise<ICommandResult>;
  /** Ends a request. Whoever made it may too. */
  abstract deny(id: string, ctx: CommandContext): Promise<ICommandResult>;
}

export class Voting extends Approvals {
  constructor(
    private readonly parts: Parts,
    private readonly courier: Courier,
  ) {
    super();
  }

  async pending(ctx?: CommandContext): Promise<PendingApproval[]> {
    const run = ctx && Context.runOf(ctx);
    const listed: PendingApproval[] = [];
    for await (const request of this.parts.approvals.inState('pending')) {
      if (request.expiresAt <= Date.now()) continue;
      if (run && !this.isOwn(run, request) && (await this.objection(run, request))) continue;
      const { id, name: command, shown: args, approvers, needed, expiresAt } = request;
      const { ref, name } = request.call.origin.user;
      listed.push({
        id,
        command,
        args,
        requester: { ref, name },
        approvers,
        needed,
        expiresAt: new Date(expiresAt),
      });
    }
    return listed;
  }

  async approve(id: string, ctx: CommandContext): Promise<ICommandResult> {
    const run = Context.runOf(ctx);
    const { directory, person } = run.caller;
    const { ref, name } = ctx.user;
    const voted = await this.vote(run, id, 'approved', async (request) => {
      if (this.isOwn(run, request)) refuse(run, 'You cannot approve your own request.', 'own request');
      if (isMachine(person)) {
        refuse(
          run,
          `Only a person can approve. List ${ref} under someone in the config's people.`,
          'not a person',
        );
      }
      const objection = await this.objection(run, request);
      if (objection) run.stop(objection);
      const people = new Set(request.approvers.map((each) => directory.personOf(each.ref)));
      if (people.has(person))
        throw new CommandError('You have already approved this. It needs someone else.');
      const state = people.size + 1 >= request.needed ? 'approved' : 'pending';
      return { state, approvers: [...request.approvers, { ref, name }] };
    });
    return approvalCard(voted.state === 'approved' ? await this.start(voted) : voted);
  }

  async deny(id: string, ctx: CommandContext): Promise<ICommandResult> {
    const run = Context.runOf(ctx);
    const denied = await this.vote(run, id, 'denied', async (request) => {
      const objection = this.isOwn(run, request) ? undefined : await this.objection(run, request);
      if (objection) run.stop(objection);
      return { state: 'denied', deniedBy: { ref: ctx.user.ref, name: ctx.user.name } };
    });
    const { origin, replyTo } = denied.call;
    const seenHere =
      'channels' in replyTo
        ? replyTo.channels.includes(ctx.channel.ref)
        : origin.channel.ref === ctx.channel.ref;
    if (!seenHere) await this.announce(denied);
    return approvalCard(denied);
  }

  /** Ends the requests whose time is up, and starts those that a crash or an outage left approved. */
  async sweep(): Promise<void> {
    const { approvals } = this.parts;
    for await (const request of approvals.inState('approved')) await this.start(request);
    for await (const request of approvals.inState('pending', Date.now())) {
      const expired = await approvals.change(request, { state: 'expired' });
      if (!expired) continue;
      this.parts.record(entryFor(expired, expired.call.origin, 'expired'));
      await this.announce(expired);
    }
  }

  /** Applies a vote to the request as it stands, again if another vote got in first. */
  private async vote(
    run: Run,
    id: string,
    status: 'approved' | 'denied',
    decide: (request: ApprovalRequest) => Promise<Partial<ApprovalRequest>>,
  ): Promise<ApprovalRequest> {
    const { approvals } = this.parts;
    for (;;) {
      run.signal.throwIfAborted();
      const request = await approvals.get(id.toLowerCase());
      if (!request) throw new CommandError(`There is no approval request "${id}".`);
      const state =
        request.state === 'pending' && request.expiresAt <= Date.now() ? 'expired' : request.state;
      if (state === 'expired')
        throw new CommandError('This request has expired. Run the command again to make a new one.');
      if (state !== 'pending')
        throw new CommandError(`This request has already been ${state === 'denied' ? state : 'approved'}.`);
      const changes = await decide(request);
      const changed = await approvals.change(
        request,
        changes,
        entryFor({ ...request, ...changes }, run.invocation.origin, status),
      );
      if (changed) return changed;
    }
  }

  /** The job's id is fixed with the request, and the queue takes an id once, so it starts once whoever calls this. */
  private async start(request: ApprovalRequest): Promise<ApprovalRequest> {
    const approval = {
      args: request.args,
      defaults: request.defaults,
      approvers: request.approvers.map((each) => each.ref),
    };
    try {
      await this.parts.enqueue({ ...request.call, approval });
    } catch (err) {
      this.parts.log.error(
        { err, ref: request.id },
        'could not store an approved job; it will be tried again',
      );
      return request;
    }
    return (
      (await this.parts.approvals.change(request, { state: 'started' })) ?? { ...request, state: 'started' }
    );
  }

  private isOwn({ caller }: Run, request: ApprovalRequest): boolean {
    const { origin } = request.call;
    // The terminal and the operator's token may well be in the same hands.
    return (
      caller.directory.personOf(origin.user.ref) === caller.person ||
      Boolean(origin.operator && caller.origin.operator)
    );
  }

  /** Why the caller has no say in this request, if so. */
  private async objection(run: Run, request: ApprovalRequest): Promise<Halt | undefined> {
    const command = run.catalog.registry.find(request.call.command);
    if (!command)
      return new Halt(
        'unavailable',
        `${request.name} is not available right now. Try again when its plugin is active.`,
      );
    const { binder } = run.catalog.invoker(command);
    try {
      const raw = await binder.fromValues(request.args, run);
      const values = { raw, args: await binder.validate(raw) };
      const verdict = await this.parts.policy.judgeApprover(
        run.caller,
        command.info,
        values,
        request.call.origin,
      );
      return verdict.allowed ? undefined : Halt.refusal(verdict);
    } catch (error) {
      return new Halt('invalid', `This request no longer fits ${request.name}: ${messageOf(error)}`);
    }
  }

  private async announce(request: ApprovalRequest): Promise<void> {
    const { origin, replyTo } = request.call;
    try {
      await this.courier
        .responderFor(origin, replyTo)
        ?.finish(this.parts.redactor.data([approvalCard(request)]));
    } catch (err) {
      this.parts.log.warn({ err, ref: request.id }, 'could not tell the requester how their request ended');
    }
  }
}

function refuse(run: Run, message: string, cause: string): never {
  return run.stop(new Halt('refused', message, { cause }));
}

function entryFor(request: ApprovalRequest, origin: Origin, status: HistoryEntry['status']): HistoryEntry {
  const { id, name: command, shown: args, call } = request;
  const approvers = request.approvers.map((each) => each.ref);
  const cause = call.id === id ? undefined : `request for job ${call.id}`;
  return {
    id,
    at: Date.now(),
    origin,
    via: 'command',
    command,
    args,
    status,
    durationMs: 0,
    approvers,
    cause,
  };
}
