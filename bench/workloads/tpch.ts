import { raceTpch } from '../tpch/race.ts';
import type { Bench } from '../workload.ts';

export default function tpch(bench: Bench): Promise<void> {
  return raceTpch(bench, 1, 3);
}
