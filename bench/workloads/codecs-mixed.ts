import { raceCodecs } from '../codecs-race.ts';
import type { Bench } from '../workload.ts';

export default function codecsMixed(bench: Bench): Promise<void> {
  return raceCodecs(bench, 'mixed');
}
