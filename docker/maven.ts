import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached, type Installation } from './cache.ts';
import { xmlElements } from './xml.ts';

export interface MavenOptions {
  /** Whether the artifacts' own dependencies come too. They do by default. */
  readonly transitive?: boolean;
  readonly log?: ((line: string) => void) | undefined;
}

const COPY_GOAL = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';

function dependency(coordinates: string, transitive: boolean): string {
  const [groupId, artifactId, version, type = 'jar', classifier] = coordinates.split(':');
  if (!groupId || !artifactId || !version) {
    throw new Error(`"${coordinates}" is not of the form group:artifact:version[:type[:classifier]].`);
  }
  const everything = xmlElements({ groupId: '*', artifactId: '*' });
  const exclusions = transitive ? '' : `<exclusions><exclusion>${everything}</exclusion></exclusions>`;
  return `<dependency>${xmlElements({ groupId, artifactId, version, type, ...(classifier && { classifier }) })}${exclusions}</dependency>`;
}

/** Copies `group:artifact:version[:type[:classifier]]` artifacts into the installation's directory. */
export async function fetchArtifacts(
  { directory, run }: Installation,
  artifacts: readonly string[],
  transitive: boolean,
): Promise<void> {
  const pom = join(directory, 'pom.xml');
  const identity = xmlElements({ modelVersion: '4.0.0', groupId: 'firesteel', artifactId: 'servers', version: 1 });
  const dependencies = artifacts.map((artifact) => dependency(artifact, transitive)).join('');
  await writeFile(pom, `<project>${identity}<dependencies>${dependencies}</dependencies></project>`);
  await run({ argv: ['mvn', '-B', COPY_GOAL, '-DincludeScope=runtime', `-DoutputDirectory=${directory}`] });
  await rm(pom);
}

/** Gives a Java class path that holds these `group:artifact:version` artifacts, from the cache. */
export async function mavenClassPath(
  name: string,
  artifacts: readonly string[],
  { transitive = true, log }: MavenOptions = {},
): Promise<string> {
  const inputs = [...artifacts, `transitive=${transitive}`];
  const directory = await cached(`jars-${name}`, inputs, (into) => fetchArtifacts(into, artifacts, transitive), log);
  return join(directory, '*');
}
