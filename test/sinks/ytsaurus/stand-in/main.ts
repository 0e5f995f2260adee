// Runs the stand-in until interrupted, and prints the variables that reach it: npx tsx test/sinks/ytsaurus/stand-in/main.ts
import { StandIn } from './proxy.ts';

const standIn = await StandIn.start();
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => standIn.stop().then(() => process.exit()));
console.log(`export YT_PROXY=${standIn.proxy} YT_TOKEN=${standIn.token}`);
