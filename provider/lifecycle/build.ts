// Has buildx build an image, and makes sure of what it built.
import { BuildError, type Built } from "../buildx";
import { repositoriesOf, tagsOf } from "../declare/image-names";
import { destinationFor } from "../declare/spec";
import type { Inspection } from "../registry";
import { pushes } from "../target/destination";
import { BakeError } from "../text/error";
import { linuxPlatform } from "./bases";
import { reportingOnce, runJob, type Delivery } from "./job";
import { withReceipt } from "./proof";
import { sourcesHeld, type Recipe } from "./recipe";
import { provenImageAt } from "./reuse";
import { deployedIfSame } from "./same-image";
import { givenLogins } from "./session";
import type { Image } from "./state";
import type { Candidate, Step } from "./step";

const CHANGED = "its files changed during the last build";

/** The deployed image if the build gives the same, and then the new one. */
export async function* build(recipe: Recipe, step: Step): AsyncGenerator<Candidate> {
  const { spec, plan, session } = step;
  const { pushed, byDigest, output } = destinationFor(spec, recipe.build.targets[spec.name]);
  const [isReachable, { driver, nodes }] = await Promise.all([
    checkLogins(repositoriesOf(pushed), step),
    reportingOnce(session.run.buildx().builder(spec.options.builder), spec, session),
  ]);
  // Docker's own builder cannot push by digest, and with several nodes buildx would tag their index `latest`.
  const canWait = driver !== "docker" && nodes === 1 && !byDigest && output.filter(pushes).length === 1;
  const deliveries: Delivery[] = canWait ? ["by digest", "with tags"] : ["with tags"];
  for (const [round, delivery] of deliveries.entries()) {
    // If we cannot tag what the builder has pushed, it pushes the tags itself, from its cache.
    const made = await buildOnce(recipe, step, delivery, plan.fresh && round === 0);
    const deployed = made && (await deployedIfSame(made, recipe, step));
    if (deployed) yield { ...deployed, isOptional: true };
    if (made) yield { ...made, isOptional: delivery === "by digest" && !isReachable };
  }
}

/** Fails now, not after the build, where a registry refuses our logins. False if one does not answer us at all. */
async function checkLogins(repositories: string[], { spec, session }: Step): Promise<boolean> {
  const checks = await Promise.all(
    repositories.map((repository) =>
      session.run.once(`login ${JSON.stringify([repository, givenLogins(spec)])}`, () =>
        session.registry().checkLogin(repository),
      ),
    ),
  );
  const refusal = checks.find(({ refused }) => refused);
  if (refusal) throw new BakeError(refusal.detail);
  return checks.every(({ ok }) => ok);
}

/** Undefined if the image was pushed by digest, and cannot be read back. */
async function buildOnce(
  recipe: Recipe,
  step: Step,
  delivery: Delivery,
  fresh: boolean,
): Promise<Candidate | undefined> {
  const { spec, session, trail } = step;
  const used = recipe.build.targets[spec.name]!;
  const destination = destinationFor(spec, used);
  const holders = repositoriesOf(destination.pushed);
  let built: Built & { names: string[] };
  try {
    built = await runJob(recipe, { ...step, delivery, fresh, secretEpoch: trail.secretEpoch });
  } catch (error) {
    const held = delivery === "with tags" && (await afterFailedPush(error, recipe, step));
    if (held) return held;
    throw error;
  }
  trail.movedTags.push(...built.names);

  const registry = session.registry(
    built.digest ? { digest: built.digest, repositories: holders, read: built.read } : undefined,
  );
  const isSplit = destination.output.filter(pushes).length > 1;
  const reference = built.digest && !isSplit ? `${holders[0]}@${built.digest}` : built.names[0];
  const [isHeld, found] = await Promise.all([
    sourcesHeld(recipe, step),
    holders.length && reference ? registry.inspect(reference).catch(() => undefined) : undefined,
  ]);
  if (!found && delivery === "by digest") return undefined;
  // What we cannot read is no reason to fail a push that succeeded.
  if (!found && holders.length && !built.digest)
    throw new BakeError(
      `target "${spec.name}": buildx pushed ${reference}, but neither it nor the registry tells the digest`,
    );
  if (!isHeld)
    session.log.warn(`files changed while "${spec.name}" was being built, so the next update builds it again`);

  const image = imageOf(found ?? { digest: built.digest ?? "", platformDigests: {} }, isHeld, recipe, step);
  if (isSplit) {
    const digestAt = (name: string): Promise<string | undefined> | undefined =>
      built.names.includes(name) ? registry.digestOf(name).catch(() => undefined) : undefined;
    image.outputDigests = await Promise.all(
      destination.pushed.map(async (name) => (await digestAt(name)) ?? image.digest),
    );
  }
  const summary: Candidate["summary"] = [
    holders.length ? "built and pushed" : "built",
    `${built.cachedSteps} of ${built.steps} steps cached`,
  ];
  return { image, used, holders, tagged: built.names, registry, summary };
}

function imageOf(found: Inspection, isHeld: boolean, { identity, platforms }: Recipe, { before }: Step): Image {
  // Of the platforms that were built, the one that the definition left to the machine.
  const built = Object.keys(found.platformDigests);
  const machine =
    built.find((platform) => !platforms.includes(platform)) ?? built.find((platform) => platform === linuxPlatform());
  return {
    ...identity,
    ...found,
    builtPlatform: identity.builtPlatform && (before?.image.builtPlatform ?? machine),
    ...(!isHeld && { fingerprint: "", stale: CHANGED }),
  };
}

/** Where buildx pushes the tags, a failure may have moved some of them, or have come from one that is immutable. */
async function afterFailedPush(error: unknown, recipe: Recipe, step: Step): Promise<Candidate | undefined> {
  const { before, spec, session, trail } = step;
  const failure = error instanceof BuildError ? error.failure : undefined;
  const used = recipe.build.targets[spec.name]!;
  const tags = failure?.pushBegan ? tagsOf(destinationFor(spec, used)) : [];
  if (!failure || !tags.length) return undefined;

  const registry = session.registry();
  const UNREADABLE = "?";
  const held = await Promise.all(tags.map((tag) => registry.digestOf(tag).catch(() => UNREADABLE)));
  trail.movedTags.push(...tags.filter((_, index) => held[index] && held[index] !== before?.image.digest));
  const isHeld = await sourcesHeld(recipe, step);
  const image = {
    ...imageOf({ digest: failure.digest ?? "", platformDigests: {} }, isHeld, recipe, step),
    builtPlatform: recipe.identity.builtPlatform,
  };
  const candidate: Candidate = { image, used, holders: [], summary: ["built"] };
  for (const digest of [...(failure.earlierDigests ?? []), image.digest])
    trail.proofs = withReceipt(trail.proofs, { ...image, digest }, spec);
  trail.candidate = { ...candidate, image: { ...image, digest: "", stale: "its last push did not finish" } };
  if (!/immutable|already exists|overwrit|tag.invalid|\b(400|409|412) /i.test(failure.cause)) return undefined;

  const others = tags.flatMap((tag, index) => {
    const digest = held[index];
    return digest && digest !== UNREADABLE && digest !== failure.digest ? [{ tag, digest }] : [];
  });
  for (const { tag, digest } of others) {
    const proven = await provenImageAt(tag, digest, candidate, step);
    if (proven) return proven;
  }
  const advice = others.map(
    ({ tag, digest }) => `${tag} stays at ${digest}. If the tag is immutable, give the new image another.`,
  );
  throw new BakeError([(error as Error).message, ...advice].join("\n"));
}
