// What is to be built, and the targets exactly as buildx gets them for that.
import { mapValues } from "../target/conversions";
import { platformsOf } from "../target/platform";
import type { Build, Target } from "../target/target";
import type { Sources } from "../sources";
import type { Context } from "./context";
import type { Destination } from "../target/destination";
import type { Inputs } from "./inputs";

export interface Order {
  inputs: Inputs;
  /** With real values in place of frozen ones. */
  build: Build;
  /** What the build is expected to read. */
  sources: Sources;
  /** The platform that stands for the machine's own. */
  platform?: string;
  /** Use no cache. */
  fresh?: boolean;
}

export function targetsToBuild(
  { inputs, build, sources, platform, fresh }: Order,
  destination: Destination,
): Record<string, Target> {
  const leavesPlatformOpen = !build.targets[build.name]!.platforms?.length;
  const pin = (address: string): string => (Object.hasOwn(sources.pins, address) ? sources.pins[address]! : address);
  const targets = Object.entries(build.targets).map(([name, declared]) => {
    const { tags, output, "cache-from": cacheFrom, "cache-to": cacheTo } = declared;
    const lowered = Object.hasOwn(sources.lowered, name) ? sources.lowered[name]!.target : {};
    const target: Target = { ...declared, ...lowered, tags, output, "cache-from": cacheFrom, "cache-to": cacheTo };
    const platforms = platformsOf(target);
    if (platform && platforms.includes("local"))
      target.platforms = platforms.map((each) => (each === "local" ? platform : each));
    if (platform && !platforms.length && leavesPlatformOpen) target.platforms = [platform];
    const ready = {
      ...target,
      context: pin(target.context ?? "."),
      contexts: mapValues(target.contexts ?? {}, pin),
      ...(fresh && { "no-cache": true, "no-cache-filter": undefined }),
      ...(inputs.trackBaseImages && { pull: true }),
      ...(name === build.name && { output: destination.output }),
      ...(name === build.name && destination.withheld.length && destination.output.length && { tags: undefined }),
    };
    return [name, ready];
  });
  return Object.fromEntries(targets);
}

export function warnOfNormalising({ name, targets }: Build, { log }: Context): void {
  const fields = Object.values(targets).flatMap((target) => Object.entries(target));
  const changed = fields.filter(([, value]) => !isComposed(JSON.stringify(value ?? "").replaceAll("\\n", "\n")));
  if (!changed.length) return;
  const names = [...new Set(changed.map(([field]) => field))].join(", ");
  log.warn(`target "${name}": buildx turns the text of ${names} into Unicode's composed form (NFC), which changes it`);
}

const isComposed = (text: string): boolean => text === text.normalize();
