// What decides an image's content, and its fingerprint.
import { fingerprintOf } from "../../sources";
import { buildOf, touchesSecret, type Path, type Spec } from "../../spec";
import { FIELDS, mapValues, type Build } from "../../target";

/** What the build reads, in short. */
export interface SourceHashes {
  /** A hash for each source, and the digest of each tracked base image. */
  entries: Record<string, string>;
  /** The steps of the Yamlfile targets. */
  steps?: Record<string, string[]>;
  /** `ignoreChanges` holds them at an earlier value. */
  ignored?: boolean;
}

/** Starts the key of a tracked base image among the source hashes. */
export const BASE = "docker-image://";

/** The hash of a tracked base image that could not be looked up. */
export const UNKNOWN_BASE = "not known";

export function withoutBases(entries: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(entries).filter(([key]) => !key.startsWith(BASE)));
}

export const CONTENT = FIELDS.filter(({ change }) => change === "rebuild");

/** Any other time would be the same for one commit only, and BuildKit leaves a file alone that is older. */
const EPOCH = { SOURCE_DATE_EPOCH: "0" };

/** The build with what the option `reproducible` adds to each target. */
export function withEpoch(build: Build, { options }: Spec): Build {
  if (!options.reproducible) return build;
  return {
    ...build,
    targets: mapValues(build.targets, (target) => ({ ...target, args: { ...target.args, ...EPOCH } })),
  };
}

/** The build as the fingerprint sees it. */
export function contentBuildOf(spec: Spec): Build {
  const build = withEpoch(buildOf(spec), spec);
  if (!spec.options.reproducible) return build;
  const own = build.targets[build.name]!;
  const output = [...(own.output ?? []), { type: "image", "rewrite-timestamp": "true" }];
  return { ...build, targets: { ...build.targets, [build.name]: { ...own, output } } };
}

/** @param whole The entries with every context whole, where a base image may read any file. */
export function fingerprintFor(spec: Spec, { entries, steps }: SourceHashes, whole?: Record<string, string>): string {
  return fingerprintOf(contentBuildOf(spec), { entries: { ...entries, ...whole }, steps });
}

const CONTENT_PATHS: Path[] = [...CONTENT.map(({ input }) => [input]), ["links"]];

export function derivesFromSecret(spec: Spec): boolean {
  return CONTENT_PATHS.some((path) => touchesSecret(spec, path));
}
