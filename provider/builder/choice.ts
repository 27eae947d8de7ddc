// Chooses the back end for each image.
import type { Snapshot } from "../sources";
import type { Build } from "../target";
import type { Backend } from "./backend";
import { openBuildx } from "./buildx";

export interface Choice {
  backend: Backend;
  /** The builder's name or address. */
  builder: string | undefined;
  /** Which back end it is, and why, as a line of the log. */
  reason: string;
}

export type Choose = (image: { builder?: string; build?: Build; snapshot?: Snapshot }) => Promise<Choice>;

export function openChoice(options: { environment: NodeJS.ProcessEnv; signal?: AbortSignal }): Choose {
  const backend = openBuildx(options);
  return async ({ builder }) => ({ backend, builder, reason: "building with buildx" });
}
