export interface Version {
  readonly major: number;
  readonly minor: number;
  readonly revision: number;
  readonly build: number;
}

export function formatVersion({ major, minor, revision, build }: Version): string {
  return `${major}.${minor}.${revision}+${build}`;
}

/** Negative if `a` is older. Unlike in NXP's SFW, the build number counts. */
export function compareVersions(a: Version, b: Version): number {
  return a.major - b.major || a.minor - b.minor || a.revision - b.revision || a.build - b.build;
}
