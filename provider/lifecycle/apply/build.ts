// Has buildx build an image, and makes sure of what it built.
import type { Built } from "../../builder";
import { destinationFor, repositoriesOf } from "../../spec";
import { pushes } from "../../target";
import { BakeError } from "../../text";
import { imageOf, onBuilder, realBuildOf, sourcesHeld, type Recipe } from "../inputs";
import { givenLogins } from "../run";
import { prove } from "./tags";
import { afterFailedPush } from "./failed-push";
import { reportingOnce, runJob, type Delivery } from "./build-request";
import { deployedIfSame } from "./same-image";
import type { Candidate, Step } from "./update";

/** Starts to ask the registries and the builder what `build` will need to know. It reports their faults. */
export function prepare(step: Step): void {
  const { spec, session } = step;
  const { pushed } = destinationFor(spec, realBuildOf(spec, session.run).targets[spec.name]);
  void Promise.allSettled([
    session.run.buildx().builder(spec.options.builder),
    checkLogins(repositoriesOf(pushed), step),
  ]);
}

/** The deployed image if the build gives the same, and then the new one. */
export async function* build(planned: Recipe, step: Step): AsyncGenerator<Candidate> {
  const { spec, plan, session } = step;
  const { pushed, byDigest, output } = destinationFor(spec, planned.build.targets[spec.name]);
  const [isReachable, { driver, nodes, platforms }] = await Promise.all([
    checkLogins(repositoriesOf(pushed), step),
    reportingOnce(session.run.buildx().builder(spec.options.builder), spec, session),
  ]);
  const recipe = onBuilder(planned, platforms[0], step);
  // Docker's own builder cannot push by digest, and with several nodes buildx would tag their index `latest`.
  const canWait = driver !== "docker" && nodes === 1 && !byDigest && output.filter(pushes).length === 1;
  const deliveries: Delivery[] = canWait ? ["by digest", "with tags"] : ["with tags"];
  for (const [round, delivery] of deliveries.entries()) {
    // If we cannot tag what the builder has pushed, it pushes the tags itself, from its cache.
    const made = await buildOnce(recipe, step, delivery, plan.fresh && round === 0);
    if (!made) continue;
    const deployed = await deployedIfSame(made, recipe, step);
    if (deployed) yield { ...deployed, givesWayTo: "immutable tag" };
    // By now some tags may be back at the deployed image.
    const tagged = deployed ? undefined : made.tagged;
    yield { ...made, tagged, givesWayTo: delivery === "by digest" && !isReachable ? "fault" : undefined };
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
  // Its tags are in place already, whatever becomes of this update.
  if (built.names.length) await prove(image, holders, registry, step);
  const summary: Candidate["summary"] = [
    holders.length ? "built and pushed" : "built",
    `${built.cachedSteps} of ${built.steps} steps cached`,
  ];
  return { image, used, holders, tagged: built.names, registry, summary };
}
