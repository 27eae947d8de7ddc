// Gets an image for new content: one that an earlier run pushed, or else a build.
import { platformsOf } from "../target/platform";
import type { Build, Target } from "../target/target";
import { messageOf } from "../text/error";
import { hiddenReads, linuxPlatform } from "./bases";
import { asPlanned, buildImage, sourcesHeld } from "./build";
import { fingerprintFrom } from "./change";
import type { Context } from "./context";
import { destinationOf, repositoriesOf, type Destination } from "../target/destination";
import type { Inputs } from "./inputs";
import type { Order } from "./order";
import { inEachRepository, reuseTag, tagImage } from "./registry-tags";
import { checkedSources, scanAfresh } from "./scan";
import type { Outcome } from "./state";

export interface Produced {
  outcome: Outcome;
  /** What was done, and what there is to add to it. */
  summary: [verb: string, detail?: string];
}

const CHANGED = "its files changed during the last build";

export async function produce(
  inputs: Inputs,
  build: Build,
  { platform, fresh }: Pick<Order, "platform" | "fresh">,
  context: Context,
): Promise<Produced> {
  const target = build.targets[build.name]!;
  const destination = destinationOf(target, inputs);
  const planned = checkedSources.get(inputs.__run.urn) ?? (await scanAfresh(inputs));
  checkedSources.delete(inputs.__run.urn);
  const hidden = await hiddenReads(inputs, planned, context);
  if (hidden) context.log.warn(`${hidden}, so every file of the context counts`);
  const sources = hidden ? await scanAfresh(inputs, true) : planned;
  const wholeSources = hidden ? sources.entries : undefined;
  const fingerprint = fingerprintFrom(inputs, { ...inputs.sources, ...wholeSources });
  const declared = platformsOf(planned.lowered[build.name]?.target ?? target);
  const isOpen = !declared.length || declared.includes("local");

  if (canReuse(inputs, build, destination) && !fresh) {
    const expected = isOpen ? (platform ?? linuxPlatform()) : undefined;
    const found = await findReusable(reuseTag(fingerprint, expected, inputs), expected, declared, destination, context);
    if (found)
      return { outcome: { ...found, fingerprint, wholeSources, builtPlatform: expected }, summary: ["reused"] };
  }

  const order = { inputs, build, sources, platform, fresh };
  const { digest, platformDigests, steps, cachedSteps, report } = await buildImage(order, context);
  if (report) context.log.info(report);
  const held =
    (inputs.__run.sourcesIgnored || asPlanned(inputs, planned)) && (await sourcesHeld(order, Boolean(hidden)));
  if (!held)
    context.log.warn(`files changed while "${build.name}" was being built, so the next update builds it again`);
  const builtPlatform = isOpen ? (platform ?? machinePlatform(Object.keys(platformDigests), declared)) : undefined;
  return {
    outcome: {
      digest,
      platformDigests,
      wholeSources,
      builtPlatform,
      ...(held ? { fingerprint } : { fingerprint: "", stale: CHANGED }),
    },
    summary: [destination.pushed.length ? "built and pushed" : "built", `${cachedSteps} of ${steps} steps cached`],
  };
}

/** Whether an image in a registry can stand for a build of these inputs. */
export function canReuse(
  { reuse, __run }: Inputs,
  { targets }: Build,
  { pushed, byDigest, exports }: Destination,
): boolean {
  const skipsCache = (target: Target): boolean => Boolean(target["no-cache"] || target["no-cache-filter"]?.length);
  const goesOnlyToTags = pushed.length > 0 && !byDigest && !exports.length;
  return Boolean(reuse) && goesOnlyToTags && !__run.sourcesIgnored && !Object.values(targets).some(skipsCache);
}

async function findReusable(
  tag: string,
  machine: string | undefined,
  declared: string[],
  { pushed }: Destination,
  { registry, log }: Context,
): Promise<Pick<Outcome, "digest" | "platformDigests"> | undefined> {
  const wanted = new Set([...declared.filter((platform) => platform !== "local"), ...(machine ? [machine] : [])]);
  for (const name of inEachRepository(pushed, tag)) {
    const image = await registry()
      .inspect(name)
      .catch((error: unknown) => log.warn(`cannot look for an image to reuse: ${messageOf(error)}`));
    const platforms = Object.keys(image?.platformDigests ?? {});
    if (!image || platforms.length !== wanted.size || !platforms.every((platform) => wanted.has(platform))) continue;
    if (await tagImage(registry(), image.digest, repositoriesOf([name]), pushed)) return image;
  }
  return undefined;
}

/** Of the platforms that were built, the one that the definition left to the machine. */
function machinePlatform(built: string[], declared: string[]): string | undefined {
  const local = linuxPlatform();
  return built.find((platform) => !declared.includes(platform)) ?? built.find((platform) => platform === local);
}
