// Asks the builder for an image.
import { randomBytes } from "node:crypto";
import { BuilderDown, type BuildEvent, type BuildRequest, type BuildResult } from "../../builder";
import { awaitsFingerprint, destinationFor, repositoriesOf, type Spec } from "../../spec";
import { mapValues, platformsOf, pushes, type Settings, type Target } from "../../target";
import { BakeError } from "../../text";
import { withEpoch } from "../identity";
import { withFingerprint, type BuildInputs } from "../inputs";
import { givenLogins, isNew, secretsOf, type Session } from "../run";
import type { Update } from "./update";

/** What the builder does with the image: pushes it with no tag, pushes its tags too, or only fills its cache. */
export type Delivery = "by digest" | "by tag" | "cache";

type Order = Pick<Update, "before" | "spec" | "session"> & { delivery: Delivery; fresh: boolean; secretEpoch?: string };

/** `names` are the tags that the builder itself has pushed. */
export async function requestBuild(inputs: BuildInputs, order: Order): Promise<BuildResult & { names: string[] }> {
  const { spec, session, secretEpoch, delivery } = order;
  const { run, log } = session;
  const { names, ...outputs } = outputsFor(inputs, order);
  const targets = targetsFor(inputs, order);
  const { group, options } = spec;
  const request: BuildRequest = {
    build: { ...inputs.build, targets },
    sources: inputs.sources,
    ...outputs,
    push: delivery === "by digest" ? "by digest" : "by tag",
    rewritesTimestamps: Boolean(options.reproducible),
    secrets: { byId: spec.secrets ?? {}, byVariable: spec.secretVariables ?? {} },
    salts: secretEpoch ? mapValues(targets, () => secretEpoch) : {},
    signal: session.signal,
    builder: options.builder,
    allow: options.allow ?? [],
    logins: givenLogins(spec),
    limit: group?.concurrency ? { group: group.id, most: group.concurrency } : undefined,
    hidden: secretsOf(spec, run.environment, targets),
    watch({ kind, text }: BuildEvent) {
      if (kind === "status") log.status(text);
      else if (kind === "warning") log.warn(text);
      else if (options.verbose || run.environment("PULUMI_BAKE_VERBOSE")) log.info(text);
    },
  };
  const built = await reportingOnce(run.builder().build(request), spec, session);
  if (built.report) log.info(built.report);
  return { ...built, names };
}

/** A builder that is down fails every image, but only the first one gives the cause. */
export async function reportingOnce<T>(work: Promise<T>, { name }: Spec, { run }: Session): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof BuilderDown) || isNew(run.reported, error.message)) throw error;
    throw new BakeError(`target "${name}" was not built either`);
  }
}

function targetsFor({ build, sources }: BuildInputs, { before, spec, delivery, fresh }: Order): Record<string, Target> {
  const platform = before?.image.builtPlatform;
  const leavesPlatformOpen = !build.targets[build.name]!.platforms?.length;
  const pin = (address: string): string => (Object.hasOwn(sources.pins, address) ? sources.pins[address]! : address);
  const targets = Object.entries(build.targets).map(([name, declared]) => {
    const { "cache-from": cacheFrom, "cache-to": cacheTo, output } = declared;
    const target: Target = { ...declared, ...(Object.hasOwn(sources.lowered, name) && sources.lowered[name]!.target) };
    const platforms = platformsOf(target);
    if (platform && platforms.includes("local"))
      target.platforms = platforms.map((each) => (each === "local" ? platform : each));
    if (platform && !platforms.length && leavesPlatformOpen) target.platforms = [platform];
    const ready = {
      ...target,
      ...{ output, "cache-from": cacheFrom, "cache-to": delivery === "cache" ? undefined : cacheTo },
      context: pin(target.context ?? "."),
      contexts: mapValues(target.contexts ?? {}, pin),
      ...(fresh && { "no-cache": true, "no-cache-filter": undefined }),
      ...(spec.options.trackBaseImages && { pull: true }),
    };
    return [name, ready];
  });
  return withEpoch({ ...build, targets: Object.fromEntries(targets) }, spec).targets;
}

function outputsFor(
  { build, identity }: BuildInputs,
  { spec, delivery }: Order,
): Pick<BuildRequest, "outputs" | "tags"> & { names: string[] } {
  if (delivery === "cache") return { outputs: "cache", names: [] };
  const target = build.targets[build.name]!;
  const { output, pushed, withheld, byDigest } = destinationFor(spec, target);
  const filled = (tags: string[]): string[] => withFingerprint({ tags }, identity.fingerprint, spec).tags!;
  // An image gets its fingerprint as a tag only once its sources have been checked again. A push needs some tag, though.
  const standIn = `pulumi-bake-build-${randomBytes(4).toString("hex")}`;
  const pushable = (names: string[]): string[] =>
    repositoriesOf(names).flatMap((repository) => {
      const plain = names.filter((name) => !awaitsFingerprint(name) && repositoriesOf([name])[0] === repository);
      return plain.length ? plain : [`${repository}:${standIn}`];
    });
  function namesOf(settings: Settings): string[] {
    const names = (target.tags?.length && !withheld.length ? target.tags : settings.name?.split(",")) ?? [];
    return pushes(settings) ? pushable(names) : filled(names);
  }
  return {
    outputs: output.map((settings) => ({ settings, names: namesOf(settings) })),
    tags: target.tags && filled(target.tags),
    names: delivery === "by tag" && !byDigest ? pushable(pushed) : [],
  };
}
