// A build that gives the layers and the config of the deployed image is no change. It is compared before anything is
// pushed, since a cleanup policy counts each new manifest and takes the deployed image for the older one.
import { isDeepStrictEqual as same } from "node:util";
import type { BuildResult } from "../../builder";
import { runtimeIn } from "../../registry";
import { contentOf } from "../../sources";
import { covers, destinationFor, repositoriesOf } from "../../spec";
import { pushes, type Build } from "../../target";
import { contentBuildOf } from "../identity";
import { imageOf, stillUsed, type BuildInputs } from "../inputs";
import { attributeReasons, differences } from "../plan";
import { requestBuild } from "./build-request";
import type { CachePlan } from "./cache";
import { isSameRuntime, volatilityOf } from "./same-runtime";
import type { Candidate, Update } from "./update";

/** The args by which BuildKit shapes the manifest. */
const FORMAT_ARG = /^BUILDKIT_(MULTI_PLATFORM|ATTEST_|INLINE_CACHE)/;

/** Whether the deployed image would do if the build gave the same layers and config. */
export function mayBeSame({ build, sources }: BuildInputs, { before, spec, plan, progress }: Update): boolean {
  if (!before || plan.action !== "rebuild" || plan.fresh || progress.fullImages.size) return false;
  const { spec: old, image, drift } = before;
  if (!image.digest || image.adopted || image.outputDigests || drift.lostManifest) return false;
  const [was, is] = [destinationFor(old, before.used), destinationFor(spec, build.targets[spec.name])];
  const isPushedAlike = !is.byDigest || same(repositoriesOf(was.pushed), repositoriesOf(is.pushed));
  if (!was.pushed.length || is.output.filter(pushes).length !== 1 || !isPushedAlike) return false;
  // The build that pushes would run these steps a second time.
  if (Object.values(build.targets).some((target) => target["no-cache"] || target["no-cache-filter"]?.length))
    return false;

  const edited = plan.reasons.flatMap((reason) =>
    reason.kind === "files" ? differences(reason.before, reason.after) : [],
  );
  if (sources.changesLayers(edited.flatMap(({ key, before, after }) => (before && after ? key : [])))) return false;

  const [oldBuild, newBuild] = [old, spec].map(contentBuildOf) as [Build, Build];
  const formatOf = ({ name, targets }: Build): unknown => {
    const { attest, annotations, output, args = {} } = contentOf(targets[name]!);
    return [attest, annotations, output, Object.entries(args).filter(([arg]) => FORMAT_ARG.test(arg))];
  };
  const hasSbom = newBuild.targets[newBuild.name]!.attest?.some(({ type, disabled }) => type === "sbom" && !disabled);
  // The old image's provenance may hold a secret arg that the user has just taken out.
  const dropsSecret = attributeReasons(oldBuild, newBuild).some(({ path }) =>
    old.secretPaths?.some((secret) => covers(secret, path)),
  );
  return same(formatOf(oldBuild), formatOf(newBuild)) && !(hasSbom && sources.scansStages) && !dropsSecret;
}

/** Builds the image without pushing it. `deployed` is there if it came out the same. */
export async function compareWithDeployed(
  inputs: BuildInputs,
  cache: CachePlan,
  update: Update,
): Promise<{ built: BuildResult; deployed?: Candidate }> {
  const { spec, session } = update;
  const before = update.before!;
  const used = inputs.build.targets[spec.name]!;
  const { pushed, exports } = destinationFor(spec, used);
  const storedIn = repositoriesOf(destinationFor(before.spec, before.used).pushed);
  // An old repository that is out of reach would only keep us waiting.
  const reference = `${storedIn.find((each) => repositoriesOf(pushed).includes(each)) ?? storedIn[0]}@${before.image.digest}`;
  const registry = session.registry();
  const lookup = registry.runtimeOf(reference).catch(() => undefined);
  const built = await requestBuild(inputs, { purpose: "compare", cache, fresh: false }, update);
  const [old, now] = await Promise.all([lookup, built.digest && built.read && runtimeIn(built.digest, built.read)]);
  const isSame = old && now && isSameRuntime(old, now, volatilityOf(before, spec, inputs.build));
  if (!isSame || !(await registry.isComplete(reference).catch(() => false))) return { built };

  const writesCache = Object.values(inputs.build.targets).some((target) =>
    target["cache-to"]?.some(({ type }) => type !== "inline"),
  );
  if (exports.length || writesCache) await requestBuild(inputs, { purpose: "export", cache, fresh: false }, update);
  const { digest, platformDigests } = before.image;
  const deployed: Candidate = {
    image: imageOf({ digest, platformDigests }, inputs, update),
    used: stillUsed(before, spec, used),
    storedIn,
    fallsBackOn: "immutable tag",
    summary: ["built", "but the image is the same as the deployed one, so its digest stays"],
  };
  return { built, deployed };
}
