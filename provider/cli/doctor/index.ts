import { openBuildx, type BuilderInfo } from "../../builder";
import { repositoriesOf } from "../../spec";
import { resolveDefinition, type ResolveRequest, type Resolution } from "../../definition";
import { openRegistry, parseReference } from "../../registry";
import { openDisk } from "../../sources";
import { destinationOf, fromKeys, platformsOf, type Target } from "../../target";
import { BakeError } from "../../text";
import { CommandFailure, TARGET_OPTIONS, requestOf, warn, type Command } from "../command";
import { checkDockerDriver } from "./driver-limits";
import { suggestOnly } from "./only-lines";
import { startReport, type Report } from "./report";

export const command: Command = {
  options: { ...TARGET_OPTIONS, builder: { value: "NAME", summary: "Check this builder instead of the current one" } },
  async run(invocation) {
    const request = requestOf(invocation);
    const report = startReport();
    const resolution = await report.check(
      "definition",
      () => resolveDefinition(request),
      ({ selected }) => `${selected.length} ${selected.length === 1 ? "target" : "targets"}`,
    );
    if (resolution) warn(resolution);
    // A linked target is built, but neither exported nor pushed.
    const targets = fromKeys(resolution?.selected ?? [], (name) => resolution!.target[name] as Target);

    await checkBuilder(report, invocation.all("builder").at(-1), targets);
    if (resolution) await checkLogins(report, request, resolution);
    const suggestion = suggestOnly(openDisk(request.environment), request.directory, targets);
    if (suggestion) report.note(suggestion);

    const { checks, failed } = report.counts;
    if (!failed) return report.text();
    throw new CommandFailure(`${failed} of ${checks} checks failed`, report.text());
  },
};

async function checkBuilder(report: Report, name: string | undefined, targets: Record<string, Target>): Promise<void> {
  const buildx = openBuildx({ environment: process.env });
  if (!(await report.check("buildx", buildx.version, (version) => `version ${version}`))) return;
  const builder = await report.check("builder", () => buildx.describe(name), describeBuilder);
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

async function checkLogins(report: Report, { environment }: ResolveRequest, resolution: Resolution): Promise<void> {
  const { selected, unpushed, target } = resolution;
  const pushing = selected.filter((name) => !unpushed.includes(name));
  const repositories = repositoriesOf(pushing.flatMap((name) => destinationOf(target[name]!, {}).pushed));
  const registry = openRegistry({ environment });
  const hostOf = (repository: string) => parseReference(repository).registry;
  for (const host of new Set(repositories.map(hostOf))) {
    // A login may be scoped to one repository, and so may a registry's permissions.
    const own = repositories.filter((repository) => hostOf(repository) === host);
    await report.check(host, async () => {
      const answers = await Promise.all(own.map((repository) => registry.checkLogin(repository)));
      const refusals = new Set(answers.flatMap(({ ok, detail }) => (ok ? [] : detail)));
      if (refusals.size > 0) throw new BakeError([...refusals].join("\n"));
      return answers[0]!.detail + (own.length > 1 ? ` (and ${own.length - 1} more)` : "");
    });
  }
}
