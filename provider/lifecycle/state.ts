// What Pulumi keeps for an Image: its inputs, echoed, and what became of them. docs/architecture.md has the format.
import * as z from "zod/mini";
import { BakeError } from "../text/error";
import type { Inputs } from "./inputs";

export const STATE_VERSION = 1;

const texts = z.record(z.string(), z.string());
const attributes = z.record(z.string(), z.unknown());

const Outcome = z.object({
  digest: z.string(),
  platformDigests: texts,
  fingerprint: z.string(),
  /** The platform of the first build, where the definition leaves it to the machine. */
  builtPlatform: z.optional(z.string()),
  /** The sources with every context whole, where a base image has ONBUILD triggers or could not be looked at. */
  wholeSources: z.optional(texts),
  /** Why the image may not be what the inputs say. */
  stale: z.optional(z.string()),
  /** The image was found under `pullFirst`, so nothing is known of what went into it. */
  adopted: z.optional(z.boolean()),
});
export type Outcome = z.infer<typeof Outcome>;

const Recorded = z.looseObject({
  ...Outcome.shape,
  stateVersion: z.literal(STATE_VERSION),
  name: z.string(),
  directory: z.string(),
  tags: z.array(z.string()),
  links: z.optional(z.record(z.string(), attributes)),
  sources: texts,
  steps: z.optional(z.record(z.string(), z.array(z.string()))),
  ref: z.optional(z.string()),
  refs: texts,
  /** The inputs whose outputs hold the clock's, random or volatile values that the build used. */
  frozen: z.optional(attributes),
  /** Set by a refresh: tags that are gone or point elsewhere, by their place among the pushed ones. */
  lostTags: z.optional(z.array(z.number())),
  /** Set by a refresh: a local export is gone. */
  lostExport: z.optional(z.boolean()),
  __run: z.looseObject({ urn: z.string() }),
});
export type State = Inputs & z.infer<typeof Recorded>;

/** Opens stored outputs. A later format's migrations go here, one step a version. */
export function openState(stored: Record<string, unknown>): State {
  const { stateVersion } = stored;
  if (typeof stateVersion === "number" && stateVersion > STATE_VERSION) {
    throw new BakeError(
      `this image's state has format ${stateVersion}, written by a newer pulumi-bake; this one reads up to ` +
        `${STATE_VERSION}. Upgrade pulumi-bake. Nothing was changed.`,
    );
  }
  const { error } = Recorded.safeParse(stored);
  if (!error) return stored as State;
  const places = error.issues.map(({ path }) => path.join(".")).join(", ");
  throw new BakeError(`this image's state is damaged at: ${places}. \`pulumi state delete\` lets it be built anew.`);
}

/** The inputs that the state was made from. */
export function inputsOf(state: State): Inputs {
  return { ...state, ...state.frozen };
}

export function outcomeOf(state: State): Outcome {
  return Outcome.parse(state);
}
