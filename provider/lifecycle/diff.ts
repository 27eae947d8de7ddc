// Gathers what a plan needs to know of the world, and says what the plan is.
import { isDeepStrictEqual as same } from "node:util";
import { mapPaths } from "../spec/paths";
import type { Spec } from "../spec/spec";
import type { Sources } from "../sources";
import { mapValues } from "../target/conversions";
import { hasUnknown } from "../target/unknown";
import { MissingInput } from "../text/error";
import { BASE } from "./inputs/bases";
import { CONTENT, fingerprintFor, type SourceHashes } from "./identity/fingerprint";
import { checkedSources, scan } from "./inputs/scan";
import { plan, type Plan } from "./plan/plan";
import { isVerbatim } from "./plan/content";
import { explain, type Setting } from "./plan/explain";
import type { Observed } from "./plan/observed";
import type { Session } from "./run/session";
import type { State } from "./state/state";
import { abandonedTagsOf } from "./run/ledger";

/** An image that exists, and what it is to be now. `hashes` are what `check` gave. */
export interface Change {
  id: string;
  state: State;
  spec: Spec;
  hashes: SourceHashes | undefined;
}

/** Plans, and tells the user. A refresh asks too, with no `check` before it: that needs no checkout, and says nothing. */
export async function diff(change: Change, session: Session): Promise<Plan> {
  const { id, state, spec } = change;
  const { run, key, log } = session;
  const { observed, sources } = await observe(change, session);
  const result = plan(state, spec, observed);
  if (!run.scans.has(key)) return result;
  run.ledger.users.set(id, { state, isDone: result.action === "none" });
  if (result.action === "none") run.scans.delete(key);
  else log.info(explain(result, { state, spec, sources, environment: run.environment }));
  return result;
}

export async function observe(
  { state, spec, hashes }: Change,
  session: Session,
): Promise<{ observed: Observed; sources: Setting["sources"] }> {
  const { run, key } = session;
  const takenTags = abandonedTagsOf(run.ledger, state);
  if (!hashes || hashes.ignored) return { observed: { hashes, takenTags }, sources: {} };
  const { wholeSources, modes, adopted } = state.image;
  const seen = run.scans.get(key);
  if (seen && state.image.imported) {
    const { provenImport } = require("./import") as typeof import("./import");
    return { observed: { hashes, proven: await provenImport({ state, spec, hashes }, session) }, sources: {} };
  }
  // An outline tells that files have changed, but not which, nor their modes.
  const needsFiles = seen && (modes !== undefined || !same(state.hashes.entries, hashes.entries));
  const plain = checkedSources(session) ?? (needsFiles ? await scan(spec, session, { forPlan: true }) : undefined);
  const whole = seen && wholeSources && (await scan(spec, session, { forPlan: true, wholeContext: true }));
  const observed = {
    hashes,
    takenTags,
    // A base image's ONBUILD may read any arg.
    uses: wholeSources || adopted ? undefined : seen?.uses,
    wholeEntries: whole?.entries,
    becameReadable: modes === undefined ? undefined : (whole ?? plain)?.becameReadable(modes),
  };
  const byFormat1 = state.history.format1Paths && (await compareByFormat1(state, spec, hashes, whole, session));
  return { observed: { ...observed, ...byFormat1 }, sources: { plain, whole } };
}

/** Format 1 hashed a file that arrives empty by its content, and one at an absolute path under that path. */
async function compareByFormat1(
  state: State,
  spec: Spec,
  hashes: SourceHashes,
  whole: Sources | undefined,
  session: Session,
): Promise<Partial<Observed>> {
  const written = new Map(Object.entries(state.history.format1Paths!));
  const asWritten = (of: Spec): Spec => ({
    ...of,
    targets: mapValues(of.targets, (target) => mapPaths(target, (path) => written.get(path) ?? path)),
  });
  const scanAsThen = (wholeContext?: boolean): Promise<Sources> =>
    scan(asWritten(spec), session, { forPlan: true, releasedRule: true, wholeContext });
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
