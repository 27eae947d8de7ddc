// Inputs hold clock, random and volatile values frozen. A build gets the real ones.
import type { Resolution } from "../definition/request";
import { environmentOf } from "../text/environment";
import type { Build, Target } from "../target/target";
import { hasUnknown } from "../target/unknown";
import { buildFrom, type Inputs, type LiveRequest } from "./inputs";

/** One resolution a run, so that the images of a Bake share a timestamp as they would under buildx. */
const resolutions = new Map<string, Resolution>();

export function liveBuild(inputs: Inputs): Build {
  const build = buildFrom(inputs);
  const { live } = inputs.__run;
  if (!live || hasUnknown(live)) return build;
  const fresh = resolveLive(build.directory, live.request).target;
  for (const [name, field, key] of live.places) {
    const [target, value] = [build.targets[name], fresh[name]?.[field]];
    if (target) Object.assign(target, { [field]: key === undefined ? value : withKey(target[field], value, key) });
  }
  return build;
}

function withKey(map: Target[keyof Target], from: unknown, key: string): Record<string, unknown> {
  const kept = Object.entries(map ?? {}).filter(([name]) => name !== key);
  return Object.fromEntries([...kept, ...Object.entries(from ?? {}).filter(([name]) => name === key)]);
}

function resolveLive(directory: string, text: string): Resolution {
  const key = `${directory}\n${text}`;
  if (!resolutions.has(key)) {
    const { resolveDefinition } = require("../definition/resolve") as typeof import("../definition/resolve");
    const request = JSON.parse(text) as LiveRequest;
    resolutions.set(key, resolveDefinition({ ...request, directory, environment: environmentOf(request.environment) }));
  }
  return resolutions.get(key)!;
}

export function hasLiveTags({ name, __run: { live } }: Inputs): boolean {
  return Boolean(live?.places.some(([target, field]) => target === name && field === "tags"));
}
