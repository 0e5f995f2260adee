import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { type ServiceOptions, UnavailableError } from './service.ts';

let home: Promise<string> | undefined;

async function findJavaHome(): Promise<string> {
  const java = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, 'bin', 'java') : 'java';
  const advice = 'Install JDK 17, or point JAVA_HOME at it.';
  const { stderr } = await promisify(execFile)(java, ['-XshowSettings:properties', '-version']).catch(
    (cause: unknown) => {
      throw new UnavailableError(`Cannot run ${java}. ${advice}`, { cause });
    },
  );
  const version = /java\.specification\.version = (.+)/.exec(stderr)?.[1];
  const directory = /java\.home = (.+)/.exec(stderr)?.[1];
  if (directory && Number(version) >= 17) return directory;
  throw new UnavailableError(`${java} is Java ${version}, which is too old. ${advice}`);
}

export function javaHome(): Promise<string> {
  home ??= findJavaHome();
  return home;
}

export async function javaTool(name: 'java' | 'javac' | 'jar' | 'keytool'): Promise<string> {
  return join(await javaHome(), 'bin', name);
}

/** Flags for a server that lives for minutes and shares few cores. */
export function jvmFlags({ throughput }: ServiceOptions): string[] {
  const quickStart = ['-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:ReservedCodeCacheSize=240m'];
  return ['-XX:-UsePerfData', ...(throughput ? ['-XX:+UseParallelGC'] : quickStart)];
}
