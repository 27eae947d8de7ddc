// Asks the builder for an image.
import { BuilderDown, SecretWithheld, type BuildEvent, type BuildRequest, type BuildResult } from "../../builder";
import { destinationFor, type Spec } from "../../spec";
import { fromKeys, mapValues, platformsOf, pushes, type Settings, type Target } from "../../target";
import { BakeError } from "../../text";
import { withEpoch } from "../identity";
import { withFingerprint, withPinnedBases, type BuildInputs, type Goal } from "../inputs";
import { givenLogins, isNew, secretsOf, type Session } from "../run";
import type { CachePlan } from "./cache";
import { beginSecretEpoch, saltsFor, secretEpochFor } from "./salts";
import type { UpdateProgress } from "./update";

/**
 * What one call of the builder is for. It pushes the image with or without its tags and writes all else, or it only
 * makes the image to be compared, writes all but the image, or fills its own cache.
 */
export type Purpose = "push by digest" | "push by tag" | "compare" | "export" | "preview";

export interface Order {
  purpose: Purpose;
  /** Build without the cache. */
  fresh: boolean;
  cache: CachePlan;
}

type Context = Goal & { progress: Pick<UpdateProgress, "history" | "secretEpoch" | "fullImages"> };

/** On an image that is built only because the one before it, which has the same content, can take no further tag. */
export const REPLACES_LABEL = "pulumi-bake.replaces";

export async function requestBuild(inputs: BuildInputs, order: Order, context: Context): Promise<BuildResult> {
  const { spec, session, progress } = context;
  progress.secretEpoch ??= secretEpochFor(inputs.sources, context, progress.history);
  try {
    const built = await reportingOnce(session.run.builder().build(requestFor(inputs, order, context)), spec, session);
    if (built.report) session.log.info(built.report);
    return built;
  } catch (error) {
    if (!(error instanceof SecretWithheld)) throw error;
    progress.secretEpoch = beginSecretEpoch(inputs.sources, context);
    return requestBuild(inputs, order, context);
  }
}

/** Empty for a Dockerfile that has only FROM. */
export function cacheSummaryOf({ steps, cachedSteps }: BuildResult): string[] {
  return steps ? [`${cachedSteps} of ${steps} steps cached`] : [];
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

function requestFor(inputs: BuildInputs, order: Order, context: Context): BuildRequest {
  const { spec, session, progress } = context;
  const { run, log } = session;
  const { group, options } = spec;
  const targets = fromKeys(Object.keys(inputs.build.targets), (name) => finalTarget(name, inputs, order, context));
  return {
    build: withEpoch({ ...inputs.build, targets }, spec),
    sources: inputs.sources,
    ...outputsFor(inputs, order.purpose, spec),
    rewritesTimestamps: Boolean(options.reproducible),
    secrets: { byId: spec.secrets ?? {}, byVariable: spec.secretVariables ?? {} },
    ...saltsFor(inputs.sources, context, progress.history, progress.secretEpoch),
    signal: session.signal,
    builder: options.builder,
    allow: options.allow ?? [],
    logins: givenLogins(spec),
    limit: group?.concurrency ? { group: group.id, most: group.concurrency } : undefined,
    hidden: secretsOf(spec, run.environment, targets),
    watch({ kind, text }: BuildEvent) {
      if (kind === "status") log.status(text);
      else if (kind === "warning") log.warn(text);
      else if (kind === "failure") log.failure?.(text);
      else if (options.verbose || run.environment("PULUMI_BAKE_VERBOSE")) log.info(text);
    },
  };
}

/** The target with all that the plan has settled: its platform, its Git commits, its base images and its caches. */
function finalTarget(name: string, { build, sources }: BuildInputs, order: Order, context: Context): Target {
  const { before, spec, hashes, progress } = context;
  const { purpose, fresh, cache } = order;
  const [declared, isOwn] = [build.targets[name]!, name === build.name];
  const pin = (address: string): string => (Object.hasOwn(sources.pins, address) ? sources.pins[address]! : address);
  const target: Target = { ...declared, ...(Object.hasOwn(sources.lowered, name) && sources.lowered[name]!.target) };

  const platform = before?.image.builtPlatform;
  const platforms = platformsOf(target);
  if (platform && platforms.includes("local"))
    target.platforms = platforms.map((each) => (each === "local" ? platform : each));
  if (platform && !platforms.length && !build.targets[build.name]!.platforms?.length) target.platforms = [platform];
  // With no provenance, a build from the cache would have the very digest that it is to replace.
  if (isOwn && progress.fullImages.size)
    target.labels = { ...target.labels, [REPLACES_LABEL]: [...progress.fullImages].join() };

  const isPush = purpose === "push by digest" || purpose === "push by tag";
  const cacheTo = [
    ...(isPush || purpose === "export" ? (declared["cache-to"] ?? []) : []),
    ...(isPush && isOwn ? cache.to : []),
  ];
  const cacheFrom = declared["cache-from"]?.length ? declared["cache-from"] : cache.from;
  const ready = {
    ...target,
    output: declared.output,
    "cache-from": cacheFrom.length ? cacheFrom : undefined,
    "cache-to": cacheTo.length ? cacheTo : undefined,
    context: pin(target.context ?? "."),
    contexts: mapValues(target.contexts ?? {}, pin),
    ...(fresh && { "no-cache": true, "no-cache-filter": undefined }),
    ...(spec.options.trackBaseImages && { pull: true }),
  };
  return withPinnedBases(ready, hashes, sources);
}

function outputsFor(
  { build, identity }: BuildInputs,
  purpose: Purpose,
  spec: Spec,
): Pick<BuildRequest, "outputs" | "tags" | "push"> {
  if (purpose === "preview") return { outputs: "cache", push: "no" };
  const target = withFingerprint(build.targets[build.name]!, identity);
  const { output, withheld } = destinationFor(spec, target);
  const wanted = output.filter((settings) => (pushes(settings) ? purpose !== "export" : purpose !== "compare"));
  const namesOf = ({ name }: Settings): string[] =>
    (target.tags?.length && !withheld.length ? target.tags : name?.split(",")) ?? [];
  const outputs = wanted.map((settings) => ({ settings, names: namesOf(settings) }));
  return {
    outputs: purpose === "export" && !outputs.length ? "cache" : outputs,
    tags: target.tags,
    push: purpose === "compare" ? "no" : purpose === "push by digest" ? "by digest" : "by tag",
  };
}
