// What decides an image's content, and its fingerprint.
import { buildOf, touchesSecret, type Path, type Spec } from "../../spec";
import { fingerprintOf } from "../../sources";
import { FIELDS, isImage, mapValues, type Build, type Settings } from "../../target";

/** What the build reads, in short. */
export interface SourceHashes {
  /** A hash for each source, and the digest of each tracked base image. */
  entries: Record<string, string>;
  /** The steps of the Yamlfile targets. */
  steps?: Record<string, string[]>;
  /** `ignoreChanges` holds them at an earlier value. */
  ignored?: boolean;
}

export const CONTENT = FIELDS.filter(({ change }) => change === "rebuild");

/** Any other time would be the same for one commit only, and BuildKit leaves a file alone that is older. */
const EPOCH = { SOURCE_DATE_EPOCH: "0" };

/** The build with what the option `reproducible` adds to each target. `withFixedTimes` has the outputs' part. */
export function withEpoch(build: Build, { options }: Spec): Build {
  if (!options.reproducible) return build;
  return {
    ...build,
    targets: mapValues(build.targets, (target) => ({ ...target, args: { ...target.args, ...EPOCH } })),
  };
}

export function withFixedTimes(output: Settings[], { options }: Spec): Settings[] {
  const holdsLayers = (entry: Settings): boolean => isImage(entry) || entry.type === "docker" || entry.type === "oci";
  return output.map((entry) =>
    options.reproducible && holdsLayers(entry) ? { ...entry, "rewrite-timestamp": "true" } : entry,
  );
}

/** The build as the fingerprint sees it. */
export function contentBuildOf(spec: Spec): Build {
  const build = withEpoch(buildOf(spec), spec);
  if (!spec.options.reproducible) return build;
  const own = build.targets[build.name]!;
  const output = [...(own.output ?? []), ...withFixedTimes([{ type: "image" }], spec)];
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
