// Checks a Spec, and hashes its sources. A host calls this after `dependsOn`, so that generated files count.
import { missingEntitlements } from "../builder";
import type { Sources } from "../sources";
import { buildOf, checkName, destinationFor, targetOf, type Spec } from "../spec";
import { withoutUnknowns, type Target } from "../target";
import { MissingInput, messageOf } from "../text";
import { obstacleToReuse, type SourceHashes } from "./identity";
import { baseEntries, canScan, scan, tracksBases } from "./inputs";
import { Failure, type Session } from "./run";
import { warnOfUnlinkedParents, warnOfUnmountedSecrets } from "./siblings";

export interface CheckOptions {
  /** The entries of the last check, for a base image that cannot be looked up now. */
  earlier?: SourceHashes["entries"];
  /** In a preview: a resource that comes first may yet make the files. */
  mayLackFiles?: boolean;
}

/** Undefined if the sources are not known yet. */
export async function check(spec: Spec, options: CheckOptions, session: Session): Promise<SourceHashes | undefined> {
  if (spec.volatile?.values) session.run.volatileValues.set(session.key, spec.volatile.values);
  checkDestination(spec, session);
  checkEntitlements(spec, Object.values(buildOf(spec).targets), session);
  const sources = canScan(spec) ? await scanIfThere(spec, options, session) : undefined;
  session.run.scans.set(session.key, sources);
  if (!sources) return undefined;

  const lowered = Object.values(sources.lowered).map(({ target }) => target);
  if (lowered.length) checkEntitlements(spec, lowered, session);
  reportProblems(spec, sources, session);
  warnOfUnlinkedParents(spec, sources, session);
  warnOfUnmountedSecrets(spec, sources, session);
  const bases = tracksBases(spec) && (await baseEntries(sources, options.earlier ?? {}, session));
  return { entries: { ...sources.entries, ...bases }, steps: sources.steps };
}

function checkDestination(spec: Spec, { log }: Session): void {
  const { pushed, withheld, exports } = destinationFor(spec);
  const { tags } = targetOf(spec);
  const refuse = (property: string, reason: string): never => {
    throw new Failure(`target "${spec.name}": ${reason}`, { path: [property] });
  };
  const names = {
    tags: Array.isArray(tags) ? tags : [],
    output: pushed,
    reuseFrom: [spec.options.reuseFrom ?? []].flat(),
  };
  for (const [property, list] of Object.entries(names)) {
    try {
      list.forEach(checkName);
    } catch (error) {
      refuse(property, messageOf(error));
    }
  }
  if (exports.some(({ type, dest }) => dest === "-" || (!dest && (type === "oci" || type === "tar"))))
    refuse("output", "an output goes to standard output, which Pulumi has no use for; give it a dest");
  const obstacle = spec.options.requireReuse && pushed.length > 0 && obstacleToReuse(spec);
  if (obstacle) refuse("requireReuse", `requireReuse is set, but the image cannot be reused: ${obstacle}`);
  if (withheld.length && spec.options.push === undefined) {
    log.warn(
      `target "${spec.name}": ${withheld.join(", ")} names no registry, so it is built but not pushed. ` +
        "Give it a registry's address, or set `push` to true for Docker Hub or to false.",
    );
  }
}

function checkEntitlements(spec: Spec, targets: Target[], { run }: Session): void {
  const given = { ...spec.secretVariables, ...spec.secrets };
  const environment = (name: string): string | undefined =>
    run.environment(name) ?? (Object.hasOwn(given, name) ? "" : undefined);
  const missing = missingEntitlements(
    targets.map(withoutUnknowns),
    spec.directory,
    spec.options.allow ?? [],
    environment,
  );
  if (!missing.length) return;
  const outside = missing.find((word) => word.startsWith("fs."))?.replace(/^[^=]*=/, "");
  const cause = outside ? `, as ${outside} is outside \`directory\`` : "";
  throw new Failure(
    `target "${spec.name}" needs an entitlement${cause}; to grant it, pass allow: ${JSON.stringify(missing)}`,
    {
      path: ["allow"],
    },
  );
}

async function scanIfThere(spec: Spec, { mayLackFiles }: CheckOptions, session: Session): Promise<Sources | undefined> {
  try {
    return await scan(spec, session);
  } catch (error) {
    if (!(error instanceof MissingInput)) throw error;
    const isContext = error.message.startsWith(`the context "${targetOf(spec).context}"`);
    const message = isContext && spec.contextPlace ? `${spec.contextPlace}: ${error.message}` : error.message;
    if (!mayLackFiles) throw new Failure(message, { path: isContext ? ["context"] : undefined });
    session.log.warn(`${message}\nThe update fails unless a resource that comes first makes it.`);
    return undefined;
  }
}

function reportProblems({ options }: Spec, { notes, problems }: Sources, { log }: Session): void {
  // Under `pullFirst` there may never be a build.
  const fatal = problems.filter(({ severity }) => options.strict || (severity === "error" && !options.pullFirst));
  if (fatal.length) throw new Failure(fatal.map(({ text }) => text).join("\n"));
  for (const text of [...problems.map(({ text }) => text), ...notes]) log.warn(text);
}
