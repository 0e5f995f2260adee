import { Agent } from 'node:http';

/** An idle socket closes before a server would close it. */
const OPTIONS = { keepAlive: true, timeout: 4000 };
const agents = new Map<string, Agent>();

/** The pool of connections for `http:` or `https:`. TLS is loaded only for the second. */
export async function agentFor(protocol: string): Promise<Agent> {
  const Kind = protocol === 'https:' ? (await import('node:https')).Agent : Agent;
  if (!agents.has(protocol)) agents.set(protocol, new Kind(OPTIONS));
  return agents.get(protocol)!;
}
