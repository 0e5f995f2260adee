import type { ReadRequest } from '../plan/plan.ts';
import type { Connectors } from '../storage/connectors.ts';
import type { Job } from '../types/job.ts';

export async function settleOptions(request: ReadRequest, _connectors: Connectors, _job: Job): Promise<ReadRequest> {
  return request;
}
