// Looks for an image that has the wanted identity and so spares a build: an earlier one of the resource, or one under
// a reuse tag.
import { RegistryError, type Inspection } from "../../registry";
import { destinationFor, repositoriesOf, repositoryOf } from "../../spec";
import { hasUnknown } from "../../target";
import {
  BASE,
  UNKNOWN_BASE,
  acceptable,
  identityHashes,
  obstacleToReuse,
  reuseTag,
  reuses,
  type Identity,
} from "../identity";
import { historyOf, type ImageState } from "../state";
import { linuxPlatform, onbuildInputs } from "./bases";
import {
  awaitsPlatform,
  inputsWith,
  isIdentified,
  plannedSources,
  withPlatform,
  type BuildInputs,
  type Goal,
} from "./build-inputs";
import { realBuildOf } from "./volatile";

export interface ExistingImage {
  image: ImageState;
  /** Where it was found. */
  repository: string;
  /** It is one that this resource has deployed before. */
  isRollback: boolean;
}

const COMMON_PLATFORMS = ["linux/amd64", "linux/arm64"];

/**
 * The images that will do, the best first.
 * @param fresh A trigger has changed, so only a promotion may take an image: the one that was built with the new trigger.
 */
export async function* existingImages(goal: Goal, fresh: boolean): AsyncGenerator<ExistingImage> {
  const { before, spec } = goal;
  const earlier = before && !fresh ? historyOf(before.history).filter(({ wasDeployed }) => wasDeployed) : [];
  const own = ownRepositories(goal);
  const places = placesToReuseFrom(goal).filter((each) => !fresh || spec.options.requireReuse || !own.includes(each));
  if (obstacleToReuse(spec) || (!earlier.length && !places.length)) return;

  for await (const inputs of possibleInputs(goal)) {
    if (!isIdentified(inputs.identity, goal.hashes)) return;
    const wanted = acceptable(inputs.identity).flatMap((identity) =>
      identityHashes(identity, spec).map((hash) => ({ identity, hash })),
    );
    const found = (identity: Identity, inspection: Inspection): ImageState => ({
      ...identity,
      ...inspection,
      sketch: inputs.sources.sketch(),
    });
    const rollbacks = async function* (): AsyncGenerator<ExistingImage> {
      for (const { identity, hash } of wanted) {
        const entry = earlier.findLast(({ identities }) => identities.includes(hash));
        for (const repository of entry ? new Set([...own, ...entry.repositories]) : []) {
          const inspection = await lookUp(`${repository}@${entry!.digest}`, goal);
          if (inspection) yield { image: found(identity, inspection), repository, isRollback: true };
        }
      }
    };
    // What was tested comes before what an earlier run has left in the image's own repositories.
    if (!spec.options.reuseFrom?.length) yield* rollbacks();
    for (const repository of places) {
      for (const { identity, hash } of wanted) {
        const inspection = await lookUp(`${repository}:${reuseTag(hash)}`, goal);
        if (inspection && hasPlatforms(inspection, inputs))
          yield { image: found(identity, inspection), repository, isRollback: false };
      }
    }
    if (spec.options.reuseFrom?.length) yield* rollbacks();
  }
}

/** An image that a cleanup has taken a platform from is as good as gone. */
async function lookUp(reference: string, { session }: Goal): Promise<Inspection | undefined> {
  const registry = session.registry();
  try {
    const found = await registry.inspect(reference, { mayNotExist: true });
    return found && (await registry.isComplete(`${repositoryOf(reference)}@${found.digest}`)) ? found : undefined;
  } catch (error) {
    if (!(error instanceof RegistryError)) throw error;
    session.log.warn(`cannot look for an image to reuse: ${error.message}`);
    return undefined;
  }
}

/** A registry that hides configs does not tell the platform of a plain manifest. The reuse tag covers it too. */
function hasPlatforms({ platformDigests }: Inspection, { platforms, identity }: BuildInputs): boolean {
  const wanted = new Set([...platforms, ...(identity.builtPlatform ? [identity.builtPlatform] : [])]);
  const offered = Object.keys(platformDigests);
  return !offered.length || (offered.length === wanted.size && offered.every((platform) => wanted.has(platform)));
}

/** What the image may have been built from. */
async function* possibleInputs(goal: Goal): AsyncGenerator<BuildInputs> {
  for (const wholeContext of await possibleExtents(goal)) {
    const inputs = await inputsWith(goal, { wholeContext });
    if (!awaitsPlatform(inputs, goal)) yield inputs;
    else for (const platform of await nativePlatforms(inputs, goal)) yield withPlatform(inputs, platform);
  }
}

/**
 * Whether the identity covers the whole context, as it does under a base with ONBUILD triggers or one that could not be
 * inspected. Another stack may have seen the base otherwise than we do, so where there is doubt both are tried.
 */
async function possibleExtents(goal: Goal): Promise<boolean[]> {
  const { before, spec, session } = goal;
  const wasWhole = Boolean(before?.image.wholeSources);
  if (!reuses(spec)) return [wasWhole];
  const onbuild = await onbuildInputs(spec, await plannedSources(goal), session, { forPlan: true });
  if (onbuild?.isCertain) return [true];
  return onbuild || wasWhole || spec.options.requireReuse ? [false, true] : [false];
}

/** What the builder would build for. A promotion needs no builder, and then takes what was built. */
async function nativePlatforms({ build }: BuildInputs, { spec, session }: Goal): Promise<string[]> {
  const { builder, requireReuse } = spec.options;
  const asked = hasUnknown(builder) ? undefined : session.run.builder().capabilities({ builder, build });
  const native = (await asked?.catch(() => undefined))?.nativePlatform;
  return native ? [native] : [...new Set([linuxPlatform(), ...(requireReuse ? COMMON_PLATFORMS : [])])];
}

function ownRepositories({ spec, session }: Goal): string[] {
  return repositoriesOf(destinationFor(spec, realBuildOf(spec, session).targets[spec.name]).pushed);
}

function placesToReuseFrom(goal: Goal): string[] {
  return reuses(goal.spec) ? repositoriesOf([...(goal.spec.options.reuseFrom ?? []), ...ownRepositories(goal)]) : [];
}

/** Under `requireReuse`, why the update cannot go on once `existingImages` has found none. */
export async function refusalToBuild(goal: Goal): Promise<string | undefined> {
  const { spec, hashes, session } = goal;
  if (!spec.options.requireReuse || !destinationFor(spec).pushed.length) return undefined;
  const inputs = await inputsWith(goal, { wholeContext: false });
  const platforms = awaitsPlatform(inputs, goal)
    ? await nativePlatforms(inputs, goal)
    : [inputs.identity.builtPlatform];
  const onbuild = await onbuildInputs(spec, inputs.sources, session, { forPlan: true });
  const unknownBase = Object.keys(hashes.entries).find((key) => hashes.entries[key] === UNKNOWN_BASE);
  const advice = unknownBase
    ? `The digest of the tracked base image ${unknownBase.slice(BASE.length)} is not known, so give this stack a login for it.`
    : "Deploy them first with a stack that has `reuse` and the same triggers.";
  return (
    `target "${spec.name}": requireReuse is set, and no image of these sources${platforms[0] ? ` for ${platforms.join(" or ")}` : ""} was found in ` +
    `${placesToReuseFrom(goal).join(", ")}. ${advice}${onbuild ? ` Every file of the context may count, as ${onbuild.cause}.` : ""}`
  );
}
