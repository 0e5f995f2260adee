// A write in a process of its own, for tests that kill it or take its rights away. It prints how the write ended.
import { read, removeTemporaryPaths, stored, temporaryPath, write } from './support.ts';

const { url, mode, texts, killAfter, user, old, repeat = 1 } = JSON.parse(process.argv[2]);

async function around(step, run) {
  const result = await run();
  if (killAfter && new RegExp(killAfter).test(step)) process.kill(process.pid, 'SIGKILL');
  return result;
}

if (old) await write(url, 'overwrite', old);
if (user && process.getuid() === 0) {
  // Loads the code that reads, while the checkout is still readable.
  await read(temporaryPath());
  process.setuid(user);
}
const inflated = texts.map((text) => text.repeat(repeat));
const outcome = await write(url, mode, inflated, { around }).catch(({ message }) => ({ message }));
const data = await read(url).catch(({ message }) => message);
console.log(JSON.stringify({ ...outcome, data, stored: old && (await stored(`${url}/..`)) }));
if (!user) removeTemporaryPaths();
