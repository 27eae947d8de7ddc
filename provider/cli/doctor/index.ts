import { openBuildx } from "../../buildx";
import { platformsOf } from "../../target/platform";
import type { Request } from "../../definition/request";
import { resolveDefinition } from "../../definition/resolve";
import type { Target } from "../../target/target";
import { destinationOf, repositoriesOf } from "../../target/destination";
import { openRegistry } from "../../registry";
import { parseReference } from "../../registry/reference";
import { BakeError, messageOf } from "../../text/error";
import { TARGET_OPTIONS, requestOf, warn, type Command } from "../command";

interface Finding {
  ok: boolean;
  text: string;
}

export const command: Command = {
  options: { ...TARGET_OPTIONS, builder: { value: "NAME", summary: "Check this builder instead of the current one" } },
  async run(invocation) {
    const request = requestOf(invocation);
    const findings: Finding[] = [];
    async function check<Result>(
      subject: string,
      examine: () => Promise<[string, Result]>,
    ): Promise<Result | undefined> {
      try {
        const [text, result] = await examine();
        findings.push({ ok: true, text: `${subject}: ${text}` });
        return result;
      } catch (error) {
        findings.push({ ok: false, text: `${subject}: ${messageOf(error)}` });
        return undefined;
      }
    }

    const { targets = [], pushed = [] } = (await check("definition", async () => readTargets(request))) ?? {};
    const hasBuildx = await check("buildx", async () => [
      `version ${await openBuildx({ environment: process.env }).version()}`,
      true,
    ]);
    const native = hasBuildx
      ? await check("builder", () => examineBuilder(invocation.all("builder").at(-1)))
      : undefined;
    if (native?.length) await check("platforms", async () => examinePlatforms(targets, native));
    for (const repository of oneForEachRegistry(pushed)) {
      await check(parseReference(repository).registry, async () => {
        const { ok, detail } = await openRegistry({ environment: request.environment }).checkLogin(repository);
        if (!ok) throw new BakeError(detail);
        return [detail, true];
      });
    }

    const failed = findings.filter(({ ok }) => !ok).length;
    const report = findings
      .map(({ ok, text }) => `${ok ? "ok  " : "FAIL"}  ${text.replaceAll("\n", "\n      ")}\n`)
      .join("");
    if (!failed) return report;
    process.stdout.write(report);
    throw new BakeError(`${failed} of ${findings.length} checks failed`);
  },
};

function readTargets(request: Request): [string, { targets: Target[]; pushed: string[] }] {
  const resolution = resolveDefinition(request);
  warn(resolution);
  const { selected, unpushed, target } = resolution;
  const pushing = selected.filter((name) => !unpushed.includes(name));
  const pushed = repositoriesOf(pushing.flatMap((name) => destinationOf(target[name]!, {}).pushed));
  return [
    `${selected.length} ${selected.length === 1 ? "target" : "targets"}`,
    { targets: Object.values(target) as Target[], pushed },
  ];
}

async function examineBuilder(wanted: string | undefined): Promise<[string, string[]]> {
  const { name, driver, platforms } = await openBuildx({ environment: process.env })
    .builder(wanted)
    .catch((error: unknown) => {
      throw new BakeError(
        `${messageOf(error)}\nStart it, choose another from \`docker buildx ls\`, or run \`docker buildx create --use\`.`,
      );
    });
  return [`${name}, with the ${driver} driver${platforms.length ? "" : "; it starts with the first build"}`, platforms];
}

function examinePlatforms(targets: Target[], offered: string[]): [string, true] {
  const lacking = [...new Set(targets.flatMap(platformsOf))].filter(
    (platform) => platform !== "local" && !offered.includes(platform),
  );
  if (!lacking.length) return [offered.join(", "), true];
  throw new BakeError(
    `the builder cannot run steps for ${lacking.join(", ")}; it has ${offered.join(", ")}.\n` +
      "Unless the Dockerfile cross-compiles, add a node (`docker buildx create --append`) or install QEMU: " +
      "https://docs.docker.com/build/building/multi-platform/",
  );
}

/** A login is for a whole registry, and each look begins an upload there. */
function oneForEachRegistry(repositories: string[]): string[] {
  return [
    ...new Map(repositories.toReversed().map((name) => [parseReference(name).registry, name])).values(),
  ].reverse();
}
