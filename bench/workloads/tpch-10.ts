import { raceTpch } from '../tpch/race.ts';
import type { Bench } from '../workload.ts';

export default function tpch10(bench: Bench): Promise<void> {
  return raceTpch(bench, 10, 1);
}
