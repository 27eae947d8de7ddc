// Completes an Image's inputs with its sources. This runs after `dependsOn`, so generated files count.
import { relative, sep } from "node:path";
import { missingPermissions } from "../buildx/permissions";
import type { Target } from "../target/target";
import { UNKNOWN, hasUnknown } from "../target/unknown";
import { parseReference } from "../registry/reference";
import type { Sources } from "../sources";
import { BakeError, messageOf, MissingInput } from "../text/error";
import { baseEntries, hiddenReads, tracksBases, warnOfSiblings } from "./bases";
import { changeBetween, fingerprintFrom } from "./change";
import { environment, type Context } from "./context";
import { destinationOf, type Destination } from "../target/destination";
import { buildFrom, targetOf, type Inputs, type Kept } from "./inputs";
import { hasLiveTags } from "./live";
import { canScan, checkedSources, scanShared, withoutUnknowns } from "./scan";
import { secretIf } from "../hosts/dynamic/wire";
import { derivesFromSecret, holdsSecret } from "./outputs";

export async function check(olds: Inputs | undefined, news: Inputs, context: Context): Promise<Inputs> {
  const { mayLackFiles, ...run } = news.__run;
  const inputs: Inputs = {
    ...news,
    directory: relative(process.cwd(), news.directory).replaceAll(sep, "/") || ".",
    __run: { ...run, sourcesIgnored: news.sources && true },
  };
  const build = buildFrom(inputs);
  const destination = destinationOf(targetOf(inputs), inputs);
  checkDestination(inputs, destination, context);
  checkPermissions(inputs, Object.values(build.targets));

  const sources = canScan(inputs) ? await scanIfThere(inputs, Boolean(mayLackFiles), context) : undefined;
  if (!sources) return { ...inputs, sources: UNKNOWN as never };
  checkPermissions(
    inputs,
    Object.values(sources.lowered).map(({ target }) => target),
  );
  for (const note of sources.notes) context.log.warn(note);
  const tracked = tracksBases(inputs);
  warnOfSiblings(inputs, [...destination.pushed, ...destination.withheld], sources.bases, context);
  checkedSources.set(run.urn, sources);

  inputs.sources ??= { ...sources.entries, ...(tracked && (await baseEntries(sources, olds?.sources ?? {}, context))) };
  inputs.steps ??= sources.steps;
  const kept = olds && (await keptImage(olds, inputs, sources, context));
  return {
    ...inputs,
    sources: secretIf(holdsSecret(inputs, inputs.sources), inputs.sources),
    steps: secretIf(holdsSecret(inputs, inputs.steps), inputs.steps),
    // One secret in it would make the digest secret too.
    __kept: kept && (derivesFromSecret(inputs) ? kept : { ...kept, fingerprint: fingerprintFrom(inputs) }),
  };
}

function checkDestination(
  { name, tags, push }: Inputs,
  { pushed, withheld, exports }: Destination,
  { log }: Context,
): void {
  for (const tag of [...(Array.isArray(tags) ? (tags as string[]) : []), ...pushed]) {
    try {
      if (tag !== UNKNOWN && parseReference(tag).digest) throw new BakeError(`the tag "${tag}" may not hold a digest`);
    } catch (error) {
      throw new BakeError(`target "${name}": ${messageOf(error)}`);
    }
  }
  if (exports.some(({ type, dest }) => dest === "-" || (!dest && (type === "oci" || type === "tar")))) {
    throw new BakeError(
      `target "${name}": an output goes to standard output, which Pulumi has no use for; give it a dest`,
    );
  }
  if (withheld.length && push === undefined) {
    log.warn(
      `target "${name}": ${withheld.join(", ")} names no registry, so it is built but not pushed. ` +
        "Give it a registry's address, or set `push` to true for Docker Hub or to false.",
    );
  }
}

function checkPermissions(inputs: Inputs, targets: Target[]): void {
  const { directory } = buildFrom(inputs);
  const given = { ...inputs.__run.environment, ...inputs.secrets };
  const withGiven = (name: string): string | undefined =>
    environment(name) ?? (Object.hasOwn(given, name) ? "" : undefined);
  const missing = missingPermissions(targets.map(withoutUnknowns), directory, inputs.allow ?? [], withGiven);
  if (missing.length) {
    throw new BakeError(
      `target "${inputs.name}" needs an entitlement; to grant it, pass allow: ${JSON.stringify(missing)}`,
    );
  }
}

async function scanIfThere(inputs: Inputs, mayLackFiles: boolean, { log }: Context): Promise<Sources | undefined> {
  try {
    return await scanShared(inputs);
  } catch (error) {
    if (!(mayLackFiles && error instanceof MissingInput)) throw error;
    log.warn(`${error.message}\nThe update fails unless a resource that comes first makes it.`);
    return undefined;
  }
}

/**
 * The image that a retag or a record will keep, so that what deploys it previews as unchanged. `check` gets no old
 * outputs, so it asks the registry, and says nothing unless it is sure.
 */
async function keptImage(olds: Inputs, news: Inputs, sources: Sources, context: Context): Promise<Kept | undefined> {
  if (hasLiveTags(olds) || news.pullFirst || olds.pullFirst || hasUnknown(news.registries)) return undefined;
  const kind = changeBetween(olds, news)?.kind;
  const { pushed, byDigest } = destinationOf(targetOf(olds), olds);
  if (!kind || kind === "rebuild" || !pushed.length || byDigest) return undefined;
  try {
    const [reason, image, ...others] = await Promise.all([
      hiddenReads(news, sources, context, { mayBeOld: true }),
      ...pushed.map((tag) => context.registry().inspect(tag)),
    ]);
    const isSure = !reason && image && others.every((other) => other?.digest === image.digest);
    return isSure ? image : undefined;
  } catch {
    // The plan is then less exact, and the update reports the fault.
    return undefined;
  }
}
