// The thread's part: scans each image, and writes its line.
import { closeSync, openSync, writeFileSync } from "node:fs";
import { stringsIn, type Spec } from "../../../spec";
import { canScan, openRun, scan, secretsOf, type Run } from "../../../lifecycle";
import { openDisk, scanSources, type Disk, type Outline, type Sources } from "../../../sources";
import { mapValues } from "../../../target";
import { environmentOf, maskOf } from "../../../text";
import { keyOf, type Line, type Order } from "./file";

/**
 * The provider looks at the files of a changed image again, to name those that differ. For an image with more files
 * than this, that would cost more than was gained.
 */
export const MOST_FILES = 10_000;

export async function writeOutlines({ path, specs }: Order, variables: NodeJS.ProcessEnv): Promise<void> {
  const environment = environmentOf(variables);
  const asked = new Map<string, boolean>();
  let files = 0;
  const disk: Disk = {
    ...openDisk(environment),
    environment: (name) => (asked.set(name, environment(name) !== undefined), environment(name)),
    sharesCores: true,
    before(work) {
      // Git may ask for a password, and has only the provider's logins to go by.
      if (work === "git" || ++files > MOST_FILES) throw new Error("left to the provider");
    },
  };
  const run = openRun({
    environment: variables,
    tools: { scan: (build, options) => scanSources(build, disk, options) },
  });

  const file = openSync(path, "r+");
  for (const spec of specs) {
    // The images that follow a large one are likely to share its files.
    if (files > MOST_FILES) break;
    files = 0;
    asked.clear();
    // The provider reports what is wrong, when it comes upon the same fault.
    const outline = await outlineFor(spec, run).catch(() => undefined);
    const line: Line = { name: spec.name, scan: outline && { key: keyOf(spec), variables: [...asked], outline } };
    writeFileSync(file, `${JSON.stringify(line)}\n`);
  }
  writeFileSync(file, "\n");
  closeSync(file);
}

async function outlineFor(spec: Spec, run: Run): Promise<Outline | undefined> {
  if (!canScan(spec)) return undefined;
  const outline = outlineIn(await scan(spec, { run, key: spec.name }));
  // No secret goes to the disk.
  const mask = maskOf(secretsOf(spec, run.environment));
  return stringsIn(outline)
    .concat(Object.keys(outline.entries))
    .every((text) => mask(text) === text)
    ? outline
    : undefined;
}

function outlineIn({ entries, steps, uses, problems, bases, parents, assumedUnset, notes, lowered }: Sources): Outline {
  const targets = mapValues(lowered, ({ target }) => ({ target }));
  return { entries, steps, uses, problems, bases, parents, assumedUnset, notes, lowered: targets };
}
