import { raceCodecs } from '../codecs-race.ts';
import type { Bench } from '../workload.ts';

export default function codecsNested(bench: Bench): Promise<void> {
  return raceCodecs(bench, 'nested');
}
