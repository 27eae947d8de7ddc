// Checks the builder: which back end each target gets, whether the builder answers, and whether it can build them.
import { openChoice, type BuilderInfo } from "../../builder";
import type { ResolveRequest } from "../../definition";
import { openDisk, scanSources } from "../../sources";
import { platformsOf, type Target } from "../../target";
import { BakeError } from "../../text";
import { checkDockerDriver } from "./driver-limits";
import type { Report } from "./report";

export async function checkBuilder(
  report: Report,
  name: string | undefined,
  { directory, environment }: ResolveRequest,
  targets: Record<string, Target>,
): Promise<void> {
  const [choose, disk] = [openChoice({ environment: process.env }), openDisk(environment)];

  /** The back end of the builder itself, and those of the targets that need another. */
  async function chooseAll() {
    const usual = await choose({ builder: name, build: { directory, name: "", targets: {} } });
    const summaries = new Set([usual.summary]);
    for (const [target, attributes] of Object.entries(targets)) {
      const build = { directory, name: target, targets: { [target]: attributes } };
      // Only the files show a policy beside the Dockerfile. A target whose scan fails is judged by its attributes.
      const snapshot = await scanSources(build, disk)
        .then((sources) => sources.snapshot())
        .catch(() => undefined);
      summaries.add((await choose({ builder: name, build, snapshot })).summary);
    }
    const [, ...others] = summaries;
    const text = others.length > 0 ? [...others, "BuildKit's API for any other target"].join("\n") : usual.summary;
    return { backend: usual.backend, text };
  }

  const chosen = await report.check("back end", chooseAll, ({ text }) => text);
  const builder = chosen && (await report.check("builder", () => chosen.backend.describe(name), describeBuilder));
  if (!builder) return;
  const { nodesDown, platforms, driver, containerdStore = false } = builder;
  for (const node of nodesDown) report.note(`the builder's node at ${node} does not answer, so buildx uses the others`);
  if (driver === "docker") await report.check("driver", () => checkDockerDriver(targets, containerdStore));
  if (platforms.length > 0) await report.check("platforms", () => checkPlatforms(Object.values(targets), platforms));
}

function describeBuilder({ name, driver, platforms }: BuilderInfo): string {
  return `${name}, with the ${driver} driver${platforms.length > 0 ? "" : "; it starts with the first build"}`;
}

function checkPlatforms(targets: Target[], offered: string[]): string {
  const lacking = [...new Set(targets.flatMap(platformsOf))].filter(
    (platform) => platform !== "local" && !offered.includes(platform),
  );
  if (lacking.length === 0) return offered.join(", ");
  throw new BakeError(
    `the builder cannot run steps for ${lacking.join(", ")}; it has ${offered.join(", ")}.\n` +
      "Unless the Dockerfile cross-compiles, add a node (`docker buildx create --append`) or install QEMU: " +
      "https://docs.docker.com/build/building/multi-platform/",
  );
}
