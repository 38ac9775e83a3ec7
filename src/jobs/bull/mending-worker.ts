import { Worker, type Job, type WorkerOptions } from 'bullmq';
import type { JobData, Returned } from './format.js';
import { QUEUE } from './scripts.js';

export type BullJob = Job<JobData, Returned>;

/** Completes a job, and gives the next one if there is any. */
export type Complete = () => Promise<BullJob | undefined>;

interface Work {
  run(this: void, job: BullJob): Promise<Returned>;
  /** Takes the place of a completion that failed. */
  mend(job: BullJob, returned: Returned, complete: Complete): ReturnType<Complete>;
}

/** BullMQ takes a completion that fails for a job that failed, and forgets its result. This worker asks first. */
export class MendingWorker extends Worker<JobData, Returned> {
  constructor(
    private readonly work: Work,
    options: WorkerOptions,
  ) {
    super(QUEUE, work.run, options);
  }

  protected override handleCompleted(
    returned: Returned,
    job: BullJob,
    token: string,
    wantsNext?: () => boolean,
  ): Promise<BullJob> {
    const complete = (): Promise<BullJob> => super.handleCompleted(returned, job, token, wantsNext);
    return complete().catch(() => this.work.mend(job, returned, complete) as Promise<BullJob>);
  }
}
