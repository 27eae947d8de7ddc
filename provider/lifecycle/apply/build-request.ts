// The job that buildx gets for a inputs.
import { randomBytes } from "node:crypto";
import { BuildError, BuilderDown, type Built, type Job, type JobEvent } from "../../builder";
import { FINGERPRINT, awaitsFingerprint, destinationFor, mapNames, repositoriesOf, type Spec } from "../../spec";
import type { Sources } from "../../sources";
import { mapValues, platformsOf, pushes, type Settings, type Target } from "../../target";
import { BakeError } from "../../text";
import { withEpoch, withFixedTimes } from "../identity";
import { withFingerprint, type BuildInputs } from "../inputs";
import { checkedOf, givenLogins, secretsOf, type Session } from "../run";
import type { Update } from "./update";

/** What buildx does with the image: pushes it with no tag, pushes its tags too, or only fills the cache. */
export type Delivery = "by digest" | "with tags" | "nowhere";

type Order = Pick<Update, "before" | "spec" | "session"> & { delivery: Delivery; fresh: boolean; secretEpoch?: string };

export async function runJob(inputs: BuildInputs, order: Order): Promise<Built & { names: string[] }> {
  try {
    return await runOnce(inputs, order);
  } catch (error) {
    const sources = error instanceof BuildError && forOlderBuilder(inputs.sources, error.message, order.session);
    if (!sources) throw error;
    return runJob({ ...inputs, sources }, order);
  }
}

/** An old builder shows itself by refusing a Yamlfile's Dockerfile at once. This has one that it understands, if there is any. */
function forOlderBuilder(sources: Sources, refusal: string, { log }: Session): Sources | undefined {
  const plainer = Object.entries(sources.lowered).flatMap(([name, lowered]) => {
    const other = lowered.forOlderBuilder?.(refusal);
    return other ? [[name, other] as const] : [];
  });
  if (!plainer.length) return undefined;
  const narrowed = { ...sources.narrowed };
  for (const [name, { target, warnings }] of plainer) {
    warnings.forEach(log.warn);
    if (Object.hasOwn(narrowed, name))
      narrowed[name] = { ...narrowed[name]!, dockerfile: target["dockerfile-inline"]! };
  }
  return { ...sources, narrowed, lowered: { ...sources.lowered, ...Object.fromEntries(plainer) } };
}

async function runOnce(inputs: BuildInputs, order: Order): Promise<Built & { names: string[] }> {
  const { spec, session, secretEpoch } = order;
  const { run, log } = session;
  const { names, ...outputs } = outputsFor(inputs, order);
  const targets = targetsFor(inputs, order);
  targets[spec.name] = { ...targets[spec.name], ...outputs };
  warnOfNormalising(spec.name, targets, session);
  const { group, options } = spec;
  const job: Job = {
    build: { ...inputs.build, targets },
    sources: inputs.sources,
    secrets: { byId: spec.secrets ?? {}, byVariable: spec.secretVariables ?? {} },
    secretEpoch,
    owner: session.key,
    aloneSince: run.updates.size === 1 ? run.updates.get(session.key) : undefined,
    jobsLeft: group && checkedOf(group, run).size === group.size ? run.scans.size : undefined,
    signal: session.signal,
    builder: options.builder,
    allow: options.allow ?? [],
    logins: givenLogins(spec),
    limit: group?.concurrency ? { group: group.id, most: group.concurrency } : undefined,
    hidden: secretsOf(spec, run.environment, targets),
    watch({ kind, text }: JobEvent) {
      if (kind === "status") log.status(text);
      else if (kind === "warning") log.warn(`BuildKit: ${text}`);
      else if (options.verbose || run.environment("PULUMI_BAKE_VERBOSE")) log.info(text);
    },
  };
  const built = await reportingOnce(run.buildx().build(job), spec, session);
  if (built.report) log.info(built.report);
  return { ...built, names };
}

/** A builder that is down fails every image, but says why for only one. */
export async function reportingOnce<T>(work: Promise<T>, { name }: Spec, { run }: Session): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof BuilderDown) || run.isFirst(`down ${error.message}`)) throw error;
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
      ...{ output, "cache-from": cacheFrom, "cache-to": delivery === "nowhere" ? undefined : cacheTo },
      context: pin(target.context ?? "."),
      contexts: mapValues(target.contexts ?? {}, pin),
      ...(fresh && { "no-cache": true, "no-cache-filter": undefined }),
      ...(spec.options.trackBaseImages && { pull: true }),
    };
    return [name, ready];
  });
  return withEpoch({ ...build, targets: Object.fromEntries(targets) }, spec).targets;
}

/** `names` are the tags that buildx itself pushes. */
function outputsFor(
  { build, identity }: BuildInputs,
  { spec, delivery }: Order,
): Pick<Target, "output" | "tags"> & { names: string[] } {
  const target = build.targets[build.name]!;
  if (delivery === "nowhere") return { output: target.call ? [] : [{ type: "cacheonly" }], tags: undefined, names: [] };
  const { output, pushed, withheld, byDigest } = destinationFor(spec, target);
  const local = (names: string[]): string =>
    withFingerprint({ tags: names }, identity.fingerprint, spec).tags!.join(",");
  const namesOf = (entry: Settings): string[] =>
    (target.tags?.length && !withheld.length ? target.tags : entry.name?.split(",")) ?? [];
  // An image gets its fingerprint as a tag only once its sources have been checked again. A push needs some tag, though.
  const standIn = `pulumi-bake-build-${randomBytes(4).toString("hex")}`;
  const tagsFor = (names: string[]): string[] =>
    repositoriesOf(names).flatMap((repository) => {
      const plain = names.filter((name) => !awaitsFingerprint(name) && repositoriesOf([name])[0] === repository);
      return plain.length ? plain : [`${repository}:${standIn}`];
    });

  if (delivery === "with tags" && !JSON.stringify([target.tags, output]).includes(FINGERPRINT)) {
    const tags = withheld.length && output.length ? undefined : target.tags;
    return { output: withFixedTimes(output, spec), tags, names: byDigest ? [] : pushed };
  }
  // buildx gives every exporter all the tags, so each gets its names as a setting instead.
  const named = output.map((entry): Settings => {
    const names = namesOf(entry);
    if (!pushes(entry))
      return names.length && entry.type !== "local" && entry.type !== "tar" ? { ...entry, name: local(names) } : entry;
    if (delivery === "with tags") return { ...entry, name: tagsFor(names).join(",") };
    return { ...entry, type: "image", push: "true", "push-by-digest": "true", name: repositoriesOf(names).join(",") };
  });
  const tags = output.length ? undefined : mapNames(target, (name) => local([name])).tags;
  return {
    output: withFixedTimes(named, spec),
    tags,
    names: delivery === "with tags" && !byDigest ? tagsFor(pushed) : [],
  };
}

function warnOfNormalising(name: string, targets: Record<string, Target>, { log }: Session): void {
  const isComposed = (text: string): boolean => text === text.normalize();
  const fields = Object.values(targets).flatMap((target) => Object.entries(target));
  const changed = fields.filter(([, value]) => !isComposed(JSON.stringify(value ?? "").replaceAll("\\n", "\n")));
  if (!changed.length) return;
  const names = [...new Set(changed.map(([field]) => field))].join(", ");
  log.warn(`target "${name}": buildx turns the text of ${names} into Unicode's composed form (NFC), which changes it`);
}
