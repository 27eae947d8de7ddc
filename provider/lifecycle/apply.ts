// Create and update: rebuild, retag or record.
import { isDeepStrictEqual as same } from "node:util";
import type { Target } from "../target/target";
import { isRejection } from "../registry/error";
import { messageOf } from "../text/error";
import type { Context } from "./context";
import { claim } from "./delete";
import { destinationOf, repositoriesOf } from "../target/destination";
import { changeOf } from "./diff";
import { buildFrom, targetOf, type Inputs } from "./inputs";
import { liveBuild } from "./live";
import { outputsOf } from "./outputs";
import { canReuse, produce, type Produced } from "./produce";
import { inEachRepository, ownerTag, reuseTag, tagImage } from "./registry-tags";
import { inputsOf, outcomeOf, type Outcome, type State } from "./state";

type Done = Produced & { used: Target };

export async function apply(id: string, before: State | undefined, inputs: Inputs, context: Context): Promise<State> {
  const started = performance.now();
  const { outcome, summary, used } = await obtain(before, inputs, context);
  await addOwnTags(id, inputs, used, outcome, context);
  claim(id, outcome.digest);
  const [verb, detail] = summary;
  context.log.info(`${verb} in ${((performance.now() - started) / 1000).toFixed(1)} s${detail ? `, ${detail}` : ""}`);
  return outputsOf(inputs, used, outcome);
}

/** The cheapest way to the image that the inputs describe. */
async function obtain(before: State | undefined, inputs: Inputs, context: Context): Promise<Done> {
  const change = before && (await changeOf(before, inputs));
  const kind = before ? (change?.kind ?? "record") : "rebuild";
  const build = liveBuild(inputs);
  const live = build.targets[build.name]!;
  if (inputs.pullFirst && kind !== "record" && !change?.fresh) {
    const pulled = await pull(inputs, live, before, context);
    if (pulled) return pulled;
  }
  if (before && kind !== "rebuild") {
    const kept = await keep(before, inputs, live, kind === "retag", context);
    if (kept) return kept;
  }
  return {
    ...(await produce(inputs, build, { platform: before?.builtPlatform, fresh: change?.fresh }, context)),
    used: live,
  };
}

/** `pullFirst`: takes the image at the service's `image`. */
async function pull(
  inputs: Inputs,
  used: Target,
  before: State | undefined,
  { registry }: Context,
): Promise<Done | undefined> {
  const { pushed } = destinationOf(used, inputs);
  const name = pushed[inputs.__run.pullTag ?? 0];
  const image = name && (await registry().inspect(name));
  if (
    !image ||
    !(await tagImage(
      registry(),
      image.digest,
      repositoriesOf([name]),
      pushed.filter((tag) => tag !== name),
    ))
  )
    return undefined;
  const outcome = { ...image, fingerprint: "", adopted: true, builtPlatform: before?.builtPlatform };
  return { outcome, used, summary: [`reused ${name}`, "as pullFirst asks"] };
}

/** Keeps the image. Undefined if it had to be tagged and is gone. */
async function keep(
  before: State,
  inputs: Inputs,
  live: Target,
  retag: boolean,
  { registry, log }: Context,
): Promise<Done | undefined> {
  const kept = { outcome: outcomeOf(before), used: stillUsed(before, inputs, live) };
  if (!retag) return { ...kept, summary: ["recorded"] };
  const holders = repositoriesOf(destinationOf(targetOf(before), before).pushed);
  log.status("tagging");
  if (await tagImage(registry(), before.digest, holders, destinationOf(kept.used, inputs).pushed)) {
    return { ...kept, summary: ["retagged", "same digest"] };
  }
  log.info("the old image is gone from the registry, so it is built again");
  return undefined;
}

/** The target with the clock's and volatile values that the kept image has. Only a tag that is new gets fresh ones. */
function stillUsed(before: State, inputs: Inputs, live: Target): Target {
  const unchanged = Object.entries(before.frozen ?? {}).filter(([name, value]) => same(value, inputs[name] ?? null));
  const kept = targetOf({ ...inputs, ...Object.fromEntries(unchanged.map(([name]) => [name, before[name]])) });
  const [oldFrozen, newFrozen] = [inputsOf(before).tags as string[], inputs.tags as string[]];
  if (same(oldFrozen, newFrozen)) return kept;
  const lineUp = oldFrozen.length === before.tags.length && newFrozen.length === live.tags?.length;
  const tags = live.tags?.map((tag, index) => {
    const old = lineUp && tag !== newFrozen[index] ? before.tags[oldFrozen.indexOf(newFrozen[index]!)] : undefined;
    return old ?? tag;
  });
  return { ...kept, tags };
}

async function addOwnTags(
  id: string,
  inputs: Inputs,
  used: Target,
  outcome: Outcome,
  { registry, log }: Context,
): Promise<void> {
  const destination = destinationOf(used, inputs);
  const { digest, fingerprint, builtPlatform, adopted } = outcome;
  const add = (tag: string): Promise<boolean> =>
    tagImage(registry(), digest, repositoriesOf(destination.pushed), inEachRepository(destination.pushed, tag));
  if (inputs.deleteOnDestroy && !adopted) {
    // Where tags are immutable the marker stays on the first image, and no later update could ever pass.
    await add(ownerTag(id)).catch((error: unknown) => {
      if (!isRejection(error)) throw error;
      log.warn(
        `the image is not marked as in use, so only its tags keep another stack from deleting it: ${error.message}`,
      );
    });
  }
  if (fingerprint && canReuse(inputs, buildFrom(inputs), destination)) {
    await add(reuseTag(fingerprint, builtPlatform, inputs)).catch((error: unknown) =>
      log.warn(`other stacks cannot reuse this image: ${messageOf(error)}`),
    );
  }
}
