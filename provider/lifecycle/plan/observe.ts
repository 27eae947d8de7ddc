// Gathers what a plan needs to know of the disk and the registry. The rest of this folder is pure.
import type { Sources } from "../../sources";
import { destinationFor, repositoriesOf, type Spec } from "../../spec";
import { hasUnknown } from "../../target";
import { MissingInput } from "../../text";
import { BASE, CONTENT, fingerprintFor, obstacleToReuse, type SourceHashes } from "../identity";
import { buildInputsFor, emptySecretsOf, existingImages, markedImage, scan, type Goal } from "../inputs";
import { abandonedTagsOf, type Session } from "../run";
import { FORMAT_1_SCAN, withFormat1Paths, type ImageState, type State } from "../state";
import { isVerbatim } from "./content";
import type { ExplainContext } from "./explain";
import type { Observed } from "./observed";
import type { Plan } from "./plan";

/** An image that exists, and what it is to be now. `hashes` are what `check` gave. */
export interface Change {
  id: string;
  state: State;
  spec: Spec;
  hashes: SourceHashes | undefined;
}

export async function observe(
  { state, spec, hashes }: Change,
  session: Session,
): Promise<{ observed: Observed; sources: ExplainContext["sources"] }> {
  const { run, key } = session;
  const takenTags = abandonedTagsOf(run.ledger, state);
  const { wholeSources, modes, emptySecrets, adopted } = state.image;
  const seen = run.scans.get(key);
  const stillEmpty = seen && emptySecrets && emptySecretsOf(spec, seen, run.environment);
  const becameSet = seen && emptySecrets?.filter((id) => !stillEmpty?.includes(id));
  if (!hashes || hashes.ignored) return { observed: { hashes, takenTags, becameSet }, sources: {} };
  if (seen && state.image.imported) {
    return { observed: { hashes, proven: await provenImport({ before: state, spec, hashes, session }) }, sources: {} };
  }
  const whole = seen && wholeSources && (await scan(spec, session, { wholeContext: true }));
  const observed = {
    hashes,
    takenTags,
    becameSet,
    // A base image's ONBUILD may read any arg.
    uses: wholeSources || adopted ? undefined : seen?.uses,
    wholeEntries: whole?.entries,
    becameReadable: modes === undefined ? undefined : (whole ?? seen)?.becameReadable(modes),
  };
  const byFormat1 = state.history.format1Paths && (await compareByFormat1(state, spec, hashes, whole, session));
  return { observed: { ...observed, ...byFormat1 }, sources: { plain: seen, whole } };
}

/** Hashes the sources again by the rules of format 1, so that an upgrade alone is no change. */
async function compareByFormat1(
  state: State,
  spec: Spec,
  hashes: SourceHashes,
  whole: Sources | undefined,
  session: Session,
): Promise<Partial<Observed>> {
  const asWritten = (of: Spec): Spec => withFormat1Paths(of, state.history.format1Paths!);
  const scanAsThen = (wholeContext?: boolean): Promise<Sources> =>
    scan(asWritten(spec), session, { ...FORMAT_1_SCAN, wholeContext });
  if (Object.values(spec.targets).some((target) => CONTENT.some(({ name }) => hasUnknown(target[name])))) return {};
  try {
    const wholeEntries = whole && (await scanAsThen(true)).entries;
    if (isVerbatim(state, spec, hashes)) return { wholeEntries };
    const { entries, steps } = await scanAsThen();
    const bases = Object.entries(hashes.entries).filter(([name]) => name.startsWith(BASE));
    const now = fingerprintFor(asWritten(spec), { entries: { ...entries, ...Object.fromEntries(bases) }, steps });
    return { wholeEntries, matchesFormat1: now === fingerprintFor(asWritten(state.spec), state.hashes) };
  } catch (error) {
    // The checkout has moved since, or a refresh runs without one.
    if (error instanceof MissingInput) return {};
    throw error;
  }
}

/** The imported image as a build of the Spec would describe it, if its registry shows that it is one. */
async function provenImport(goal: Required<Goal>): Promise<ImageState | undefined> {
  const { before, spec } = goal;
  if (obstacleToReuse(spec) || !isKnownContent(spec) || hasUnknown(spec.registries)) return undefined;
  const [repository] = repositoriesOf(destinationFor(before.spec, before.used).pushed);
  const { digest, platformDigests } = before.image;
  return markedImage(repository!, { ...(await buildInputsFor(goal)).identity, digest, platformDigests }, goal, {
    inRegistry: true,
  });
}

function isKnownContent({ targets, options }: Spec): boolean {
  return !hasUnknown([
    Object.values(targets).map((target) => CONTENT.map(({ name }) => target[name])),
    options.triggers,
  ]);
}

/** Whether a preview knows enough to look for an existing image. */
export function canSearch(spec: Spec): boolean {
  return isKnownContent(spec) && !hasUnknown([destinationFor(spec).pushed, spec.options.reuseFrom, spec.registries]);
}

/** The plan `reuse` in place of one that builds, if an image is already there that will do. */
export async function withExistingImage(
  plan: Plan,
  { before, spec, hashes, session }: Omit<Goal, "hashes"> & { hashes?: SourceHashes },
): Promise<Plan> {
  const builds = plan.action === "create" || plan.action === "rebuild";
  // Under `pullFirst` the image at the tag comes first, and only the update looks for that.
  if (!builds || !hashes || spec.options.pullFirst || !canSearch(spec)) return plan;
  for await (const existing of existingImages({ before, spec, hashes, session }, plan.fresh))
    return { ...plan, action: "reuse", existing };
  return plan;
}
