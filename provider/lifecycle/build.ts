// Has buildx build an Image, and makes sure of what it built.
import { isDeepStrictEqual as same } from "node:util";
import { BuildError, openBuildx, type Built, type Job, type JobEvent } from "../buildx";
import type { Build } from "../target/target";
import type { Sources } from "../sources";
import { BakeError } from "../text/error";
import { withoutBases } from "./bases";
import { secretsOf, type Context } from "./context";
import { destinationOf, pinnedName, repositoriesOf, type Destination } from "../target/destination";
import type { Inputs } from "./inputs";
import { targetsToBuild, warnOfNormalising, type Order } from "./order";
import { tagImage } from "./registry-tags";
import { scanAfresh } from "./scan";

export interface Image extends Built {
  digest: string;
  platformDigests: Record<string, string>;
}

const buildx = openBuildx({ environment: process.env });

export async function buildImage(order: Order, context: Context): Promise<Image> {
  const { inputs, build } = order;
  const destination = destinationOf(build.targets[build.name]!, inputs);
  const ready = { ...build, targets: targetsToBuild(order, destination) };
  warnOfNormalising(ready, context);
  const job: Job = {
    build: ready,
    secrets: { byId: inputs.secrets ?? {}, byVariable: inputs.__run.environment ?? {} },
    sources: order.sources,
    builder: inputs.builder,
    allow: inputs.allow ?? [],
    logins: inputs.registries ?? [],
    limit: inputs.__run.limit,
    hidden: secretsOf(inputs, ready),
    watch: (event) => show(event, inputs, context),
  };
  const built = await buildx.build(job).catch(async (error: unknown): Promise<Built> => {
    const digest = error instanceof BuildError ? error.failure.digest : undefined;
    if (digest && (await finishPush(digest, ready, destination, context)))
      return { digest, pushSeen: true, steps: 0, cachedSteps: 0, report: "" };
    throw error;
  });

  const [name] = destination.pushed;
  if (name === undefined) return { ...built, digest: built.digest ?? "", platformDigests: {} };
  // Docker's own builder may report the image's local id, and then only the tag leads to what was pushed.
  const registry = context.registry();
  const pushed = built.digest && (await registry.inspect(pinnedName(name, built.digest)));
  const found = pushed || (built.pushSeen || destination.byDigest ? undefined : await registry.inspect(name));
  if (!found) throw new BakeError(`target "${build.name}": buildx pushed ${name}, but the registry does not have it`);
  return { ...built, ...found };
}

/** Gives an image that has reached a registry the rest of its tags. Only a push can be finished so, and no export. */
async function finishPush(
  digest: string,
  { targets }: Build,
  { pushed, byDigest, exports }: Destination,
  { registry, log }: Context,
): Promise<boolean> {
  if (byDigest || exports.length || !pushed.length) return false;
  // If this fails too, the build's own failure is the one to report.
  const done = await tagImage(registry(), digest, repositoriesOf(pushed), pushed).catch(() => false);
  if (done && Object.values(targets).some((target) => target["cache-to"]?.length)) {
    log.warn(`the push of ${pushed[0]} broke off and was finished without buildx, so its cache may not be written`);
  }
  return done;
}

function show({ kind, text }: JobEvent, { __run: { verbose } }: Inputs, { log }: Context): void {
  if (kind === "status") log.status(text);
  else if (kind === "warning") log.warn(`BuildKit: ${text}`);
  else if (verbose || process.env.PULUMI_BAKE_VERBOSE) log.info(text);
}

/** Whether the files are still those that were planned, and were so all through the build. */
export async function sourcesHeld({ inputs, build, sources }: Order, whole: boolean): Promise<boolean> {
  const after = await scanAfresh(inputs, whole).catch(() => undefined);
  // A build that exports into its own context touches files without changing what it was built from.
  const writesFiles = Object.values(build.targets).some((target) =>
    [...(target.output ?? []), ...(target["cache-to"] ?? [])].some(({ dest }) => dest),
  );
  return (
    same([after?.entries, after?.steps], [sources.entries, sources.steps]) &&
    (writesFiles || after?.stamp === sources.stamp)
  );
}

/** Whether the sources are those that the inputs name. */
export function asPlanned(inputs: Inputs, { entries, steps }: Sources): boolean {
  return same([entries, steps], [withoutBases(inputs.sources ?? {}), inputs.steps]);
}
