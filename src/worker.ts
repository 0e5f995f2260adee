// The script of the pool's threads, and the list of all its tasks.
import { serveTasks } from './core/pool.ts';

serveTasks({
  // name: async () => (await import('./its/module.ts')).name,
});
