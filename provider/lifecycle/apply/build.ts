// Has the builder build an image, and makes sure of what it built.
import type { BuildResult } from "../../builder";
import { destinationFor, repositoriesOf } from "../../spec";
import { pushes } from "../../target";
import { BakeError } from "../../text";
import { imageOf, onBuilder, realBuildOf, sourcesUnchanged, type BuildInputs } from "../inputs";
import { cached, givenLogins } from "../run";
import { reportingOnce, requestBuild, type Delivery } from "./build-request";
import { afterFailedPush } from "./failed-push";
import { deployedIfSame } from "./same-image";
import { mark } from "./tags";
import type { Candidate, Update } from "./update";

/** Starts to ask the registries and the builder what `build` will need to know. It reports their faults. */
export function prepare(update: Update): void {
  const { spec, session } = update;
  const build = realBuildOf(spec, session.run);
  const { pushed } = destinationFor(spec, build.targets[spec.name]);
  void Promise.allSettled([
    session.run.builder().capabilities({ builder: spec.options.builder, build }),
    checkLogins(repositoriesOf(pushed), update),
  ]);
}

/** The deployed image if the build gives the same, and then the new one. */
export async function* build(planned: BuildInputs, update: Update): AsyncGenerator<Candidate> {
  const { spec, plan, session } = update;
  const { pushed, byDigest, output } = destinationFor(spec, planned.build.targets[spec.name]);
  const [isReachable, { nativePlatform, pushesByDigest }] = await Promise.all([
    checkLogins(repositoriesOf(pushed), update),
    reportingOnce(
      session.run.builder().capabilities({ builder: spec.options.builder, build: planned.build }),
      spec,
      session,
    ),
  ]);
  const inputs = onBuilder(planned, nativePlatform, update);
  const canWait = pushesByDigest && !byDigest && output.filter(pushes).length === 1;
  const deliveries: Delivery[] = canWait ? ["by digest", "by tag"] : ["by tag"];
  for (const [round, delivery] of deliveries.entries()) {
    // If we cannot tag what the builder has pushed, it pushes the tags itself, from its cache.
    const made = await buildOnce(inputs, update, delivery, plan.fresh && round === 0);
    if (!made) continue;
    const deployed = await deployedIfSame(made, inputs, update);
    if (deployed) yield { ...deployed, fallsBackOn: "immutable tag" };
    // By now some tags may be back at the deployed image.
    const tagged = deployed ? undefined : made.tagged;
    yield { ...made, tagged, fallsBackOn: delivery === "by digest" && !isReachable ? "fault" : undefined };
  }
}

/** Fails now, not after the build, where a registry refuses our logins. False if one does not answer us at all. */
async function checkLogins(repositories: string[], { spec, session }: Update): Promise<boolean> {
  const checks = await Promise.all(
    repositories.map((repository) =>
      cached(session.run.loginChecks, JSON.stringify([repository, givenLogins(spec)]), () =>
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
  inputs: BuildInputs,
  update: Update,
  delivery: Delivery,
  fresh: boolean,
): Promise<Candidate | undefined> {
  const { spec, session, partial } = update;
  const used = inputs.build.targets[spec.name]!;
  const destination = destinationFor(spec, used);
  const storedIn = repositoriesOf(destination.pushed);
  let built: BuildResult & { names: string[] };
  try {
    built = await requestBuild(inputs, { ...update, delivery, fresh, secretEpoch: partial.secretEpoch });
  } catch (error) {
    const held = delivery === "by tag" && (await afterFailedPush(error, inputs, update));
    if (held) return held;
    throw error;
  }
  partial.movedTags.push(...built.names);

  const registry = session.registry(
    built.digest ? { digest: built.digest, repositories: storedIn, read: built.read } : undefined,
  );
  const isSplit = destination.output.filter(pushes).length > 1;
  const reference = built.digest && !isSplit ? `${storedIn[0]}@${built.digest}` : built.names[0];
  const [isUnchanged, found] = await Promise.all([
    sourcesUnchanged(inputs, update),
    storedIn.length && reference ? registry.inspect(reference).catch(() => undefined) : undefined,
  ]);
  if (!found && delivery === "by digest") return undefined;
  // What we cannot read is no reason to fail a push that succeeded.
  if (!found && storedIn.length && !built.digest)
    throw new BakeError(
      `target "${spec.name}": the builder pushed ${reference}, but neither it nor the registry tells the digest`,
    );
  if (!isUnchanged)
    session.log.warn(`files changed while "${spec.name}" was being built, so the next update builds it again`);

  const image = imageOf(found ?? { digest: built.digest ?? "", platformDigests: {} }, isUnchanged, inputs, update);
  if (isSplit) {
    const digestAt = (name: string): Promise<string | undefined> | undefined =>
      built.names.includes(name) ? registry.digestOf(name).catch(() => undefined) : undefined;
    image.outputDigests = await Promise.all(
      destination.pushed.map(async (name) => (await digestAt(name)) ?? image.digest),
    );
  }
  // Its tags are in place already, whatever becomes of this update.
  if (built.names.length) await mark(image, storedIn, registry, update);
  const summary: Candidate["summary"] = [
    storedIn.length ? "built and pushed" : "built",
    `${built.cachedSteps} of ${built.steps} steps cached`,
  ];
  return { image, used, storedIn, tagged: built.names, registry, summary };
}
