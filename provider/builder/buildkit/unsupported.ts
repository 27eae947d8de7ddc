// What this back end leaves to buildx.
import { resolve } from "node:path";
import type { Snapshot, TargetSnapshot } from "../../sources";
import { dockerfileLocationOf, isTrue, parseLocation, writtenOnDiskBy, type Build, type Target } from "../../target";
import type { BuilderEndpoint } from "./connect";
import { isSocket } from "./session";

/** Each makes buildx apply a policy, or do more than a builder does. */
const POLICY_VARIABLES = ["EXPERIMENTAL_BUILDKIT_SOURCE_POLICY", "BUILDX_DEFAULT_POLICY"];

export function unsupportedBuilder({ name, driver, addresses }: BuilderEndpoint): string | undefined {
  if (addresses.length > 1) return `the builder "${name}" has several nodes`;
  const isKnown = ["docker", "docker-container", "kubernetes", "remote"].includes(driver);
  return isKnown ? undefined : `the builder "${name}" has the ${driver} driver`;
}

export function unsupportedBuild(build: Build, snapshot: Snapshot, variables: NodeJS.ProcessEnv): string | undefined {
  const [source, byDefault] = POLICY_VARIABLES.map((name) => variables[name]);
  if (source || isTrue(byDefault)) return `${POLICY_VARIABLES[source ? 0 : 1]} sets a policy`;
  for (const [name, target] of Object.entries(build.targets)) {
    const own = name === build.name ? target : { ...target, output: [] };
    const found = unsupportedIn(own, snapshot[name], build.directory);
    if (found) return `target "${name}" has ${found}`;
  }
  return undefined;
}

function unsupportedIn(target: Target, files: TargetSnapshot | undefined, directory: string): string | undefined {
  const { policy = [], ssh = [], output = [], contexts = {} } = target;
  if (policy.length || files?.dockerfile?.hasPolicy) return "a `policy`";
  if (dockerfileLocationOf(target).kind !== "path") return "a `dockerfile` at an address";
  if (Object.values(contexts).some((value) => parseLocation(value).kind === "layout"))
    return "an OCI layout in `contexts`";
  if (ssh.some(({ paths = [] }) => paths.length > 1 || (paths[0] && !isSocket(resolve(directory, paths[0])))))
    return "a key file in `ssh`";
  for (const attribute of ["cache-from", "cache-to"] as const) {
    // buildx looks up the credentials for S3 with the AWS SDK.
    const cache = target[attribute]?.find(({ type }) => type === "local" || type === "s3");
    if (cache) return `a \`${attribute}\` of type ${cache.type}`;
  }
  const written = output.find((entry) => {
    const toStdout = entry.dest === "-" || (!entry.dest && entry.type !== "docker");
    return writtenOnDiskBy(entry) === "folder" || (writtenOnDiskBy(entry) === "file" && toStdout);
  });
  return written && `an \`output\` of type ${written.type} that is written to a folder or to stdout`;
}
