// What buildx refuses in a target that is in use, though the attribute has the right shape.
import { BakeError, clip, didYouMean } from "../../text";
import { cut, parseInteger, tryParseBool, tryParseFloat } from "../flag-text";
import { normalizePlatform } from "../platform";
import type { SecretSource, Settings } from "../target";
import { UNKNOWN } from "../unknown";

const ANNOTATION_LEVELS = ["manifest", "manifest-descriptor", "index", "index-descriptor"];
const ULIMITS = "core cpu data fsize locks memlock msgqueue nice nofile nproc rss rtprio rttime sigpending stack".split(
  " ",
);

export function checkNotStdin(path: string): void {
  if (path === "-") throw new BakeError("Bake cannot read it from stdin");
}

export function checkPlatform(entry: string): void {
  entry.split(",").forEach(normalizePlatform);
}

/** `[LEVEL[PLATFORM],…:]KEY=VALUE` */
export function checkAnnotation(annotation: string): void {
  const [name, value] = cut(annotation, "=");
  if (value === undefined) throw new BakeError(`"${clip(annotation)}" is not KEY=VALUE`);
  const [levels, key] = cut(name, ":");
  for (const written of key === undefined ? [] : levels.split(",")) {
    const [, level = written, platform] = /^(.*)\[([\w/-]+)\]$/.exec(written) ?? [];
    if (!ANNOTATION_LEVELS.includes(level)) {
      const hint = didYouMean(level, ANNOTATION_LEVELS) || `; the levels are ${ANNOTATION_LEVELS.join(", ")}`;
      throw new BakeError(`unknown level "${clip(level)}" in "${clip(annotation)}"${hint}`);
    }
    if (platform) normalizePlatform(platform);
  }
}

/** `NAME=SOFT[:HARD]`, where -1 is no limit. */
export function checkUlimit(ulimit: string): void {
  const [, name, soft, hard = soft] = /^([^=]*)=([^:]*)(?::([^:]*))?$/.exec(ulimit) ?? [];
  if (name === undefined) throw new BakeError(`"${clip(ulimit)}" is not NAME=SOFT[:HARD]`);
  if (!ULIMITS.includes(name)) throw new BakeError(`unknown ulimit "${clip(name)}"${didYouMean(name, ULIMITS)}`);
  const [low, high] = [parseInteger(soft!), parseInteger(hard!)];
  if (high !== -1 && (low === -1 || low > high)) {
    throw new BakeError(`in "${clip(ulimit)}" the soft limit is above the hard one`);
  }
}

export function checkSize(size: string): void {
  const [, number = ""] = /^(.*[\d.]) ?(?:b|[kmgtp](?:i?b)?)?$/i.exec(size) ?? [];
  if (!((tryParseFloat(number) ?? -1) >= 0))
    throw new BakeError(`"${clip(size)}" is not a size, such as "512m" or "2g"`);
}

export function checkResources({ memory, "memory-swap": swap }: Record<string, string | number>): void {
  for (const size of [memory, String(swap).trim() === "-1" ? undefined : swap]) {
    if (size !== undefined && size !== UNKNOWN) checkSize(String(size).trim());
  }
}

export function checkSecret({ id }: SecretSource): void {
  if (!id) throw new BakeError("a secret needs an id");
}

export function checkOutput(output: Settings): void {
  if (writtenOnDiskBy(output) === "folder" && (output.dest ?? "-") === "-") {
    throw new BakeError(`an output of type ${output.type} needs a folder as its dest`);
  }
}

/** What an output writes on this machine. */
export function writtenOnDiskBy({ type, tar }: Settings): "folder" | "file" | undefined {
  if (type === "local") return "folder";
  if (type === "tar") return "file";
  if ((type !== "oci" && type !== "docker") || tar === UNKNOWN) return undefined;
  return tryParseBool(tar) === false ? "folder" : "file";
}
