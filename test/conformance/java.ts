import { globSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { installed, outputOf } from './python';

export const CHECKERS = join(__dirname, 'checkers');

/** The home of an installed JDK whose major version is between these two, both included. */
export function jdkHome(oldest: number, newest: number = Infinity): string {
  const named = Object.entries(process.env).flatMap(([name, home]) => (/^JAVA_HOME/.test(name) && home ? [home] : []));
  const places = [
    ...named,
    '/usr/lib/jvm/*',
    '/Library/Java/JavaVirtualMachines/*/Contents/Home',
    join(homedir(), '.sdkman/candidates/java/*'),
  ];
  for (const release of places.flatMap((place) => globSync(join(place, 'release')))) {
    const major = Number(/^JAVA_VERSION="(\d+)/m.exec(readFileSync(release, 'utf8'))?.[1]);
    if (major >= oldest && major <= newest) return dirname(release);
  }
  const wanted = newest === Infinity ? `${oldest} or later` : `${oldest} to ${newest}`;
  throw new Error(`No JDK ${wanted} is in ${places.join(', ')}. Install one, or name its home in JAVA_HOME_${oldest}.`);
}

/** Runs a single-file Java program from checkers/ with Trino's libraries, and gives its stdout. */
export function runWithTrino(program: string, args: readonly string[]): string {
  const home = jdkHome(25);
  const pom = join(CHECKERS, 'pom.xml');
  const jars = installed('trino', readFileSync(pom, 'utf8'), (folder) => {
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
    outputOf('mvn', ['--batch-mode', '--quiet', '--file', pom, goal, `-DoutputDirectory=${folder}`]);
  });
  return outputOf(join(home, 'bin', 'java'), [
    '--add-modules=jdk.incubator.vector',
    '--enable-native-access=ALL-UNNAMED',
    '-Dstdout.encoding=UTF-8',
    '--class-path',
    join(jars, '*'),
    join(CHECKERS, program),
    ...args,
  ]);
}
