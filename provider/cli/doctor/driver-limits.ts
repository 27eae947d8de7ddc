// What buildx refuses under the `docker` driver (`toSolveOpt` in its build/opt.go).
import { destinationOf, platformsOf, type Target } from "../../target";
import { BakeError, clip } from "../../text";

interface Feature {
  does: string;
  isUsedBy(target: Target): boolean;
  /** The containerd image store does not help. */
  needsAnotherDriver?: boolean;
}

const FEATURES: Feature[] = [
  {
    does: "export a cache other than an inline one (cache-to)",
    isUsedBy: (target) => Boolean(target["cache-to"]?.some(({ type }) => type !== "inline")),
  },
  { does: "build for several platforms", isUsedBy: (target) => platformsOf(target).length > 1 },
  { does: "add attestations", isUsedBy: ({ attest = [] }) => attest.some(({ disabled }) => !disabled) },
  {
    does: "annotate an index",
    isUsedBy: ({ annotations = [], output = [] }) =>
      annotations.some((text) => /^([^=:]*,)?index(-descriptor)?(,[^=:]*)?:/.test(text)) &&
      (output.length === 0 || output.some(({ type }) => ["image", "registry", "docker"].includes(type))),
  },
  { does: "write an OCI layout (type=oci)", isUsedBy: ({ output = [] }) => output.some(({ type }) => type === "oci") },
  {
    does: "write an image to a file (type=docker,dest=…)",
    isUsedBy: ({ output = [] }) => output.some(({ type, dest }) => type === "docker" && dest),
  },
  { does: "push by digest", isUsedBy: (target) => destinationOf(target, {}).byDigest, needsAnotherDriver: true },
];

const OTHER_DRIVER = "create a builder with `docker buildx create --driver docker-container --use`";

/** Throws if the driver cannot build some target. Otherwise returns the report's line. */
export function checkDockerDriver(targets: Record<string, Target>, hasContainerdStore: boolean): string {
  const store = `with the ${hasContainerdStore ? "containerd" : "classic"} image store`;
  const lacking = FEATURES.filter(({ needsAnotherDriver }) => needsAnotherDriver || !hasContainerdStore);
  const needed = lacking
    .map((feature) => ({ ...feature, users: Object.keys(targets).filter((name) => feature.isUsedBy(targets[name]!)) }))
    .filter(({ users }) => users.length > 0);
  if (needed.length === 0) return `${store}, the docker driver can do all that these targets ask for`;

  const advice = needed.some(({ needsAnotherDriver }) => needsAnotherDriver)
    ? `To fix this, ${OTHER_DRIVER}.`
    : `To fix this, ${OTHER_DRIVER}, or turn on the containerd image store: https://docs.docker.com/engine/storage/containerd/`;
  const lines = needed.map(({ does, users }) => `- ${does}, for ${clip(users.join(", "), 200)}`);
  throw new BakeError([`${store}, the docker driver cannot`, ...lines, advice].join("\n"));
}
