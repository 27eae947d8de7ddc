// Turns a request's outputs into the settings of BuildKit's exporters.
import { parseReference } from "../registry";
import { isImage, pushes, type Build, type Settings } from "../target";
import type { BuildRequest, Output } from "./interface";

/** The settings of an image exporter that say only where the image goes. */
const DESTINATION = new Set(["name", "push", "push-by-digest", "name-canonical", "registry.insecure"]);

/** The request's targets, of which the named one has its final `output` and `tags`. */
export function withOutputs(request: BuildRequest): Build {
  const { build, outputs, tags } = request;
  const target = build.targets[build.name]!;
  const output =
    outputs === "cache"
      ? target.call
        ? []
        : [{ type: "cacheonly" }]
      : outputs.map((each) => exporterOf(each, request));
  // buildx gives every exporter all of a target's tags, so each exporter gets its names as a setting instead.
  const own = { ...target, output, tags: outputs.length ? undefined : tags };
  return { ...build, targets: { ...build.targets, [build.name]: own } };
}

function exporterOf({ settings, names }: Output, { push, rewritesTimestamps }: BuildRequest): Settings {
  if (!isImage(settings) && settings.type !== "docker" && settings.type !== "oci") return settings;
  const exporter = {
    ...settings,
    ...(names.length > 0 && { name: names.join(",") }),
    ...(rewritesTimestamps && { "rewrite-timestamp": "true" }),
  };
  if (!pushes(settings) || push === "by tag") return exporter;
  if (push === "no") {
    const kept = Object.entries(exporter).filter(([key]) => !DESTINATION.has(key));
    return { ...Object.fromEntries(kept), type: "image" };
  }
  const repositories = new Set(names.map((name) => parseReference(name).name));
  return { ...exporter, type: "image", push: "true", "push-by-digest": "true", name: [...repositories].join(",") };
}
