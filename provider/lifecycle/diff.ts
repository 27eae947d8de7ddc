// What `pulumi up` must do to an Image: the change of its inputs, and all that only its state knows.
import { isDeepStrictEqual as same } from "node:util";
import { MissingInput } from "../text/error";
import { changeBetween, type Change } from "./change";
import type { Context } from "./context";
import { destinationOf } from "../target/destination";
import { targetOf, type Inputs } from "./inputs";
import { list, sourceReasons } from "./reasons";
import { canScan, checkedSources, scanShared } from "./scan";
import { inputsOf, type State } from "./state";

const PROMISES = { rebuild: "", retag: " (no build, same digest)", record: " (no build; stored for the next one)" };

export async function diff(state: State, news: Inputs, { log }: Context): Promise<boolean> {
  const change = await changeOf(state, news);
  if (change) {
    const unless =
      news.pullFirst && change.kind !== "record" && !change.fresh ? ", unless pullFirst finds the image" : "";
    log.info(`${change.kind}: ${change.reasons.join("; ")}${PROMISES[change.kind]}${unless}`);
  } else checkedSources.delete(news.__run.urn);
  return change !== undefined;
}

export async function changeOf(state: State, news: Inputs): Promise<Change | undefined> {
  const change = changeBetween(inputsOf(state), news);
  const rebuild = [
    ...(change?.kind === "rebuild" ? change.reasons : await onbuildReasons(state, news)),
    ...(state.stale ? [state.stale] : []),
    ...(state.lostExport ? ["its local export is missing"] : []),
    ...(state.adopted && (!news.pullFirst || change?.kind === "retag") ? ["the image was pulled, not built"] : []),
  ];
  if (rebuild.length) return { kind: "rebuild", reasons: rebuild, fresh: change?.fresh };

  const { pushed } = destinationOf(targetOf(state), state);
  const lost = state.lostTags?.map((index) => pushed[index] ?? "a tag") ?? [];
  if (!lost.length || !destinationOf(targetOf(news), news).pushed.length) return change;
  return { kind: "retag", reasons: [...(change?.reasons ?? []), `${list(lost)} no longer points at the image`] };
}

async function onbuildReasons({ wholeSources }: State, news: Inputs): Promise<string[]> {
  if (!wholeSources || news.__run.sourcesIgnored || !canScan(news)) return [];
  try {
    const { entries } = await scanShared(news, true);
    if (same(entries, wholeSources)) return [];
    return sourceReasons(wholeSources, entries).map(
      (reason) => `${reason}, which a base image may have the build read`,
    );
  } catch (error) {
    // A refresh asks too, and must work without the checkout. A plan has been through `check`, which needs it.
    if (error instanceof MissingInput) return [];
    throw error;
  }
}
