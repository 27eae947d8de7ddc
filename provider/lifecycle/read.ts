// Refresh: is the image still where the state says?
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { messageOf } from "../text/error";
import type { Context } from "./context";
import { destinationOf, repositoriesOf } from "../target/destination";
import { targetOf } from "./inputs";
import type { State } from "./state";

/** Undefined if the image is gone. */
export async function read(state: State, { registry, log }: Context): Promise<State | undefined> {
  const { pushed, byDigest, exports } = destinationOf(targetOf(state), state);
  const lostExport = existsSync(state.directory)
    ? exports.some(({ dest }) => dest && !existsSync(resolve(state.directory, dest))) || undefined
    : state.lostExport;
  const isAt = async (name: string): Promise<boolean> => (await registry().digestOf(name)) === state.digest;
  try {
    const intact = byDigest ? [] : await Promise.all(pushed.map(isAt));
    if (pushed.length && !intact.includes(true)) {
      const held = await Promise.all(repositoriesOf(pushed).map((repository) => isAt(`${repository}@${state.digest}`)));
      if (byDigest ? held.includes(false) : !held.includes(true)) return undefined;
    }
    const lostTags = intact.flatMap((isIntact, index) => (isIntact ? [] : [index]));
    return { ...state, lostExport, lostTags: lostTags.length ? lostTags : undefined };
  } catch (error) {
    log.warn(
      `cannot tell whether "${state.name}" is still in its registry, so it stays in the state: ${messageOf(error)}`,
    );
    return { ...state, lostExport };
  }
}
