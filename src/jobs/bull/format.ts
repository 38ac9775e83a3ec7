import { decode, encode } from '../../support/codec.js';
import { freshProgress, type Progress, type Spec } from '../engine.js';

// What the fields of a BullMQ job hold.

/**
 * What a job's `progress` field holds. BullMQ counts each time that it hands a job out, in the same step, and
 * `released` counts each time that a worker gave it back in good order. The difference is its crashes.
 */
export interface JobRecord {
  released: number;
  progress: Progress;
}

/** Until a worker has written a record, BullMQ gives the field as 0. */
export function recordOf(stored: unknown): JobRecord {
  return (stored as JobRecord | 0) || { released: 0, progress: freshProgress() };
}

/** A completed job's return value, which is newer than the record. After `UNEVENTFUL` it is just the results. */
export type Returned = string | { progress: Progress; results?: string };

/** The progress of a job that succeeded at its first attempt, with nobody to tell. */
const UNEVENTFUL = '{"attempts":1,"crashes":0,"ending":{"state":"done","unsent":[],"tries":0}}';

export function returnedOf(progress: Progress, results: string | undefined): Returned {
  return results && JSON.stringify(progress) === UNEVENTFUL ? results : { progress, results };
}

export function readReturned(returned: Returned): Exclude<Returned, string> {
  return typeof returned === 'string'
    ? { progress: JSON.parse(UNEVENTFUL) as Progress, results: returned }
    : returned;
}

/** A job's data: its spec, encoded only if JSON cannot hold it, which saves most jobs a second parse. */
export type JobData = Spec | string;

export function dataOf(spec: Spec): JobData {
  const encoded = encode(spec);
  return encoded.includes('"$"') ? encoded : spec;
}

export function specOf(data: JobData): Spec {
  return typeof data === 'string' ? (decode(data) as Spec) : data;
}
