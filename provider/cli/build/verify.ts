// `build --verify`: proves the lists of `only`, by comparing each image with one that is built from the whole context.
import { existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { DefinitionValues } from "../../spec";
import { BakeError } from "../../text";
import { CommandFailure, toJson, type Invocation } from "../command";
import { table } from "../table";
import { differencesBetween, readFileSystem, type PathDifference } from "./file-systems";
import { buildImage, type BuildSession } from "./images";
import { declareImages } from "./options";

export async function verify(invocation: Invocation, values: DefinitionValues, session: BuildSession): Promise<string> {
  const images = declareImages(invocation, values, session.progress);
  const names = [...images].flatMap(([name, { spec }]) => (spec.only ? [name] : []));
  if (names.length === 0) throw new BakeError(`--only has no line for ${[...images.keys()].join(", ")}`);

  const folder = realpathSync(mkdtempSync(join(tmpdir(), "pulumi-bake-verify-")));
  async function fileSystemOf(name: string, label: string, only: DefinitionValues["only"]) {
    const archive = join(folder, "image.tar");
    const allow = [...(values.allow ?? []), `fs.write=${folder}`];
    const exported = { ...values, only, allow, set: exportingTo(archive, name, values.set) };
    await buildImage(
      label,
      declareImages(invocation, exported, session.progress).get(name)!.spec,
      only ? session : withoutWarnings(session),
    );
    if (!existsSync(archive)) throw new BakeError(`target "${name}" has no image to compare`);
    return readFileSystem(archive).finally(() => rmSync(archive));
  }
  const differences = new Map<string, PathDifference[]>();
  try {
    for (const name of names) {
      // The narrowed build goes first, so that it cannot use what the other leaves in a cache mount.
      const narrowed = await fileSystemOf(name, `${name} with --only`, values.only);
      differences.set(
        name,
        differencesBetween(narrowed, await fileSystemOf(name, `${name} without --only`, undefined)),
      );
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }

  const report = invocation.has("json")
    ? toJson(Object.fromEntries(differences))
    : [...differences].map(describe).join("");
  const failed = names.filter((name) => differences.get(name)!.length > 0);
  if (failed.length === 0) return report;
  throw new CommandFailure(
    `--only changes the image of ${failed.join(", ")}. Add what the build lacks to the list. ` +
      "A file in which a step records the time differs between any two builds.",
    report,
  );
}

/** The narrowed build has shown those that apply. The others are about files that the user has left out. */
function withoutWarnings({ run, progress }: BuildSession): BuildSession {
  return { run, progress: { ...progress, logOf: (label) => ({ ...progress.logOf(label), warn: () => undefined }) } };
}

/** Replaces all that a target would write or push by one archive of its file system. */
function exportingTo(archive: string, name: string, set: DefinitionValues["set"] = {}): DefinitionValues["set"] {
  return {
    ...Object.fromEntries(Object.entries(set).filter(([key]) => !/\.(output|push|load|cache-to|attest)\+?$/.test(key))),
    [`${name}.output`]: `type=tar,"dest=${archive.replaceAll('"', '""')}"`,
    [`${name}.attest`]: ["type=provenance,disabled=true", "type=sbom,disabled=true"],
    "*.cache-to": [],
  };
}

function describe([name, differences]: [string, PathDifference[]]): string {
  if (differences.length === 0) return `${name}: the image is the same with and without --only\n`;
  const count = `${differences.length} ${differences.length === 1 ? "path differs" : "paths differ"}`;
  return `${name}: with --only, ${count}\n${table(differences.map(({ change, path }) => ["", change, path]))}`;
}
