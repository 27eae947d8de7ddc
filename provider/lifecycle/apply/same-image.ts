// A build that gives the layers and the run-time config of the deployed image is no change.
import { isDeepStrictEqual as same } from "node:util";
import type { Registry } from "../../registry";
import { contentOf } from "../../sources";
import { buildOf, covers, destinationFor, repositoriesOf, type Spec } from "../../spec";
import type { Build } from "../../target";
import { contentBuildOf } from "../identity";
import { stillUsed, type BuildInputs } from "../inputs";
import { attributeReasons } from "../plan";
import type { State } from "../state";
import type { Candidate, Update } from "./update";

type Runtime = NonNullable<Awaited<ReturnType<Registry["runtimeOf"]>>>;
type Labels = Record<string, string>;

/** The args by which BuildKit shapes the manifest. */
const FORMAT_ARG = /^BUILDKIT_(MULTI_PLATFORM|ATTEST_|INLINE_CACHE)/;

export async function deployedIfSame(
  made: Candidate,
  inputs: BuildInputs,
  update: Update,
): Promise<Candidate | undefined> {
  const { before, spec, session } = update;
  if (!before || !mayKeep(before, made, inputs, update)) return undefined;
  const storedIn = repositoriesOf(destinationFor(before.spec, before.used).pushed);
  const isPushedAlike = !destinationFor(spec).byDigest || same(storedIn, made.storedIn);
  if (!storedIn.length || !made.storedIn.length || !isPushedAlike) return undefined;

  // An old place that is out of reach would only keep us waiting.
  const source = storedIn.find((each) => made.storedIn.includes(each));
  const registry = made.registry ?? session.registry();
  const [old, now] = await Promise.all([
    session.registry().runtimeOf(`${source ?? storedIn[0]}@${before.image.digest}`),
    registry.runtimeOf(`${made.storedIn[0]}@${made.image.digest}`),
  ]).catch(() => []);
  if (!old || !now || !isSameImage(old, now, volatilityOf(before, spec, inputs.build))) return undefined;

  const { digest, platformDigests } = before.image;
  return {
    image: { ...made.image, digest, platformDigests },
    used: stillUsed(before, spec, made.used),
    storedIn,
    summary: ["built", "but the image is the same as the deployed one, so its digest stays"],
  };
}

function mayKeep(
  { spec: old, image }: State,
  made: Candidate,
  { sources }: BuildInputs,
  { spec, plan }: Update,
): boolean {
  if (plan.fresh || plan.action !== "rebuild" || image.adopted || image.outputDigests || made.image.outputDigests)
    return false;
  if (!image.digest || image.digest === made.image.digest) return false;
  const [before, after] = [old, spec].map(contentBuildOf) as [Build, Build];
  const formatOf = ({ name, targets }: Build): unknown => {
    const { attest, annotations, output, args = {} } = contentOf(targets[name]!);
    return [attest, annotations, output, Object.entries(args).filter(([arg]) => FORMAT_ARG.test(arg))];
  };
  const hasSbom = after.targets[after.name]!.attest?.some(({ type, disabled }) => type === "sbom" && !disabled);
  // The old image's history and provenance may hold a secret arg that the user has just taken out.
  const dropsSecret = attributeReasons(before, after).some(({ path }) =>
    old.secretPaths?.some((secret) => covers(secret, path)),
  );
  return same(formatOf(before), formatOf(after)) && !(hasSbom && sources.scansStages) && !dropsSecret;
}

/** How volatile values may show in labels. */
interface Volatility {
  /** The labels that the definition fills with one. */
  labels: string[];
  /** The old and the new value of each volatile arg, which a LABEL instruction may use. */
  args: [before: string, after: string][];
}

function volatilityOf(before: State, spec: Spec, real: Build): Volatility {
  const [old, now] = [buildOf(before.spec), buildOf(spec)];
  // An edit around the value is a change.
  const steady = (name: string, field: "labels" | "args"): string[] => {
    const [was, is] = [old.targets[name === now.name ? old.name : name]?.[field], now.targets[name]![field] ?? {}];
    return Object.keys(is).filter((key) => was?.[key] === is[key] && real.targets[name]![field]?.[key] !== is[key]);
  };
  const args = steady(now.name, "args").map((key) => [
    before.used.args?.[key] ?? "",
    real.targets[now.name]!.args?.[key] ?? "",
  ]);
  return {
    labels: Object.keys(now.targets).flatMap((name) => steady(name, "labels")),
    args: args.filter(([was]) => was) as Volatility["args"],
  };
}

function isSameImage(old: Runtime, now: Runtime, { labels, args }: Volatility): boolean {
  const isSameLabel = (key: string, was?: string, is?: string): boolean =>
    was === is ||
    labels.includes(key) ||
    (was !== undefined && args.reduce((text, [from, to]) => text.replaceAll(from, () => to), was) === is);
  const platforms = Object.keys(now).sort();
  if (!platforms.length || !same(Object.keys(old).sort(), platforms)) return false;
  return platforms.every((platform) => {
    const [{ Labels: was, ...before }, { Labels: is, ...after }] = [old[platform]!.config, now[platform]!.config];
    const [olds, news] = [was, is].map((each) => new Map(Object.entries((each ?? {}) as Labels))) as [
      Map<string, string>,
      Map<string, string>,
    ];
    const sameLabels = [...olds.keys(), ...news.keys()].every((key) => isSameLabel(key, olds.get(key), news.get(key)));
    return sameLabels && same([old[platform]!.layers, before], [now[platform]!.layers, after]);
  });
}
