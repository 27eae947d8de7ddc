// Outputs as Docker's own builder needs them.
import { isImage, isTrue, type Settings, type Target } from "../../target";
import type { BuilderInfo } from "../backend";

const loads = ({ type, dest }: Settings): boolean => type === "docker" && !dest;
const rewrites = (entry: Settings): boolean => (isImage(entry) || loads(entry)) && isTrue(entry["rewrite-timestamp"]);

function namesOf({ tags }: Target, entry: Settings): string[] {
  return tags?.length ? tags : (entry.name?.split(",") ?? []);
}

export function rewritesTimes({ output = [] }: Target): boolean {
  return output.some(rewrites);
}

export function withoutRewriting(target: Target): Target {
  const output = target.output?.map((entry) => (rewrites(entry) ? { ...entry, "rewrite-timestamp": "false" } : entry));
  return { ...target, output };
}

export function withExportersFor({ driver, containerdStore }: BuilderInfo, target: Target): Target {
  if (driver !== "docker" || !target.output) return target;
  // There, an image exporter already loads. A second exporter for the same name races with it.
  const stored = target.output.filter(isImage).flatMap((entry) => namesOf(target, entry));
  const output = target.output.flatMap((entry) => {
    if (!loads(entry) || !stored.length) return [entry];
    const others = namesOf(target, entry).filter((name) => !stored.includes(name));
    return others.length ? [{ ...entry, name: others.join(",") }] : [];
  });
  // The containerd store unpacks by default, and BuildKit refuses to do both. The first `docker run` unpacks instead.
  return {
    ...target,
    output: output.map((entry) => (containerdStore && rewrites(entry) ? { unpack: "false", ...entry } : entry)),
  };
}
