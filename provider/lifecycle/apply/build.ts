// Has the builder build an image, and finds out what it has pushed.
import type { BuildResult } from "../../builder";
import { destinationFor, repositoriesOf, tagsOf } from "../../spec";
import { pushes } from "../../target";
import { BakeError, formatSize } from "../../text";
import {
  awaitsPlatform,
  buildInputsFor,
  imageOf,
  realBuildOf,
  withFingerprint,
  withFingerprintTag,
  withPlatform,
  type BuildInputs,
} from "../inputs";
import { cached, givenLogins } from "../run";
import { withImage } from "../state";
import { cacheSummaryOf, reportingOnce, requestBuild, type Order, type Purpose } from "./build-request";
import { cachePlanFor } from "./cache";
import { afterFailedPush } from "./failed-push";
import { noteMove } from "./record";
import { compareWithDeployed, mayBeSame } from "./same-image";
import type { Candidate, Update } from "./update";

/** The deployed image if the build gives the same, and then the new one. */
export async function* build(update: Update): AsyncGenerator<Candidate> {
  const { spec, plan, session } = update;
  const real = realBuildOf(spec, session);
  const { pushed, byDigest, output } = destinationFor(spec, real.targets[spec.name]);
  const [isReachable, capabilities, planned] = await Promise.all([
    checkLogins(repositoriesOf(pushed), update),
    reportingOnce(session.run.builder().capabilities({ builder: spec.options.builder, build: real }), spec, session),
    buildInputsFor(update),
  ]);
  const { nativePlatform, pushesByDigest, showsImage } = capabilities;
  const onBuilder = nativePlatform && awaitsPlatform(planned, update) ? withPlatform(planned, nativePlatform) : planned;
  const inputs = { ...onBuilder, identity: withFingerprintTag(onBuilder.identity, update) };
  const cache = cachePlanFor(inputs, update, capabilities, plan.fresh);

  const compared =
    showsImage && mayBeSame(inputs, update) ? await compareWithDeployed(inputs, cache, update) : undefined;
  if (compared?.deployed) yield compared.deployed;

  // Tags move only once the image has arrived everywhere. If we cannot tag it then, the builder pushes the tags itself.
  const canWait = pushesByDigest && !byDigest && output.filter(pushes).length === 1;
  const purposes: Purpose[] = canWait ? ["push by digest", "push by tag"] : ["push by tag"];
  for (const [round, purpose] of purposes.entries()) {
    const made = await buildAndPush(
      inputs,
      { purpose, cache, fresh: plan.fresh && round === 0 },
      update,
      compared?.built,
    );
    if (made)
      yield { ...made, fallsBackOn: purpose === "push by digest" && !isReachable ? "registry error" : undefined };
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

/**
 * Undefined if the image was pushed by digest, and cannot be read back.
 * @param earlier The build that did the work, if this one only pushes.
 */
async function buildAndPush(
  inputs: BuildInputs,
  order: Order,
  update: Update,
  earlier?: BuildResult,
): Promise<Candidate | undefined> {
  const { spec, session, progress } = update;
  const used = inputs.build.targets[spec.name]!;
  const destination = destinationFor(spec, withFingerprint(used, inputs.identity));
  const storedIn = repositoriesOf(destination.pushed);
  const tagged = order.purpose === "push by tag" ? tagsOf(destination) : [];
  // A lone tag that is refused has moved no other.
  const previous = await Promise.all(
    tagged.map((tag) =>
      tagged.length > 1
        ? session
            .registry()
            .digestOf(tag)
            .catch(() => undefined)
        : undefined,
    ),
  );
  const before = new Map(tagged.map((tag, index) => [tag, previous[index]]));
  let built: BuildResult;
  try {
    built = await requestBuild(inputs, order, update);
  } catch (error) {
    const held = await afterFailedPush(error, before, inputs, update);
    if (held) return held;
    throw error;
  }
  for (const [tag, digest] of before) noteMove(progress, tag, digest);

  const registry = session.registry(
    built.digest ? { digest: built.digest, repositories: storedIn, read: built.read } : undefined,
  );
  const isSplit = destination.output.filter(pushes).length > 1;
  const reference = built.digest && !isSplit ? `${storedIn[0]}@${built.digest}` : tagged[0];
  const [found, size] =
    storedIn.length && reference
      ? await Promise.all([
          registry.inspect(reference).catch(() => undefined),
          registry.compressedSize(reference).catch(() => undefined),
        ])
      : [];
  if (!found && order.purpose === "push by digest") return undefined;
  // What we cannot read is no reason to fail a push that succeeded.
  if (!found && storedIn.length && !built.digest)
    throw new BakeError(
      `target "${spec.name}": the builder pushed ${reference}, but neither it nor the registry tells the digest`,
    );

  const image = imageOf(found ?? { digest: built.digest ?? "", platformDigests: {} }, inputs, update);
  if (isSplit) {
    const digestAt = (name: string): Promise<string | undefined> | undefined =>
      tagged.includes(name) ? registry.digestOf(name).catch(() => undefined) : undefined;
    image.outputDigests = await Promise.all(
      destination.pushed.map(async (name) => (await digestAt(name)) ?? image.digest),
    );
  }
  const { ref: cacheRef } = order.cache;
  if (cacheRef)
    progress.history = withImage(
      { ...progress.history, cacheRef },
      { digest: image.digest, tags: [cacheRef], caches: [cacheRef] },
    );
  const details = [
    ...cacheSummaryOf(earlier ?? built),
    ...(size === undefined ? [] : [`${formatSize(size)} compressed`]),
  ];
  const summary: Candidate["summary"] = [storedIn.length ? "built and pushed" : "built", details.join(", ")];
  return { image, used, storedIn, tagged, isNew: true, registry, summary };
}
