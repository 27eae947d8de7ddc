// One call of `docker buildx bake`, for one image, on a staged copy of its snapshot.
import { randomUUID } from "node:crypto";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { pushes, type Build } from "../../target";
import { BakeError } from "../../text";
import { parseJson, parseStatus, wording, type Attempt, type BuilderInfo, type Solved } from "../backend";
import { SecretWithheld } from "../interface";
import { writeDefinition } from "./definition";
import { buildEnvironment } from "./environment";
import { pushedDigestOf } from "./inspect";
import type { Cli, Exit } from "./process";
import type { BuildxRun } from "./run";
import type { StagedFolder } from "./staging";

const Result = z.object({
  "containerimage.digest": z.optional(z.string()),
  "containerimage.config.digest": z.optional(z.string()),
});
type Result = z.infer<typeof Result>;

export async function bake(run: BuildxRun, attempt: Attempt): Promise<Solved> {
  const [cli, builder] = [run.cli(attempt.builder), await run.describe(attempt.builder)];
  const solved = await run.staging(attempt, (folder) => bakeIn(folder, cli, builder, attempt));
  return { ...solved, read: async (digest) => (await run.reader(attempt.builder)).read(attempt.builder, digest) };
}

/** Returns nothing if buildx cannot see the folder. */
async function bakeIn(
  folder: StagedFolder,
  cli: Cli,
  builder: BuilderInfo,
  attempt: Attempt,
): Promise<Omit<Solved, "read"> | undefined> {
  const { allow, logins, signal } = attempt;
  const build = folder.place(attempt.build);
  warnOfNormalizing(build, attempt);
  // buildx checks that a secret's file exists, but reads it only for a step that runs. Reading a folder fails.
  const withheld = new Map(attempt.withheldSecrets?.map((id, index) => [id, join(folder.path, `withheld-${index}.d`)]));
  for (const path of withheld.values()) mkdirSync(path, { recursive: true });
  const { text, names, environment } = writeDefinition(build, attempt.supplied, withheld);
  const name = names.get(build.name)!;
  const metadata = join(folder.path, `${randomUUID()}.metadata.json`);
  const exit = await cli.run({
    args: [
      ...["buildx", "bake", "--file=-", `--file=${folder.probe}`, "--progress=rawjson", `--metadata-file=${metadata}`],
      ...cli.builderFlag,
      ...[...allow, `fs.read=${folder.path}`].map((entitlement) => `--allow=${entitlement}`),
      name,
    ],
    directory: build.directory,
    input: text,
    environment: {
      ...buildEnvironment(cli.environment, logins, folder.path),
      ...folder.environment,
      ...environment,
      // Provenance holds the args, which may be secret, so it stays out of the metadata file.
      BUILDX_METADATA_PROVENANCE: "disabled",
    },
    consume: (line) => forwardStatus(folder.restorePaths(line, true), names, attempt),
    signal,
    isLong: true,
  });
  if (folder.wasUnseen(exit)) return undefined;
  for (const [id, path] of withheld) if (!exit.ok && exit.stderr.includes(path)) throw new SecretWithheld(id);
  // buildx writes the metadata file only after success, and on a full disk may fail at nothing else.
  if (!exit.ok && !wording.NO_ROOM_FOR_METADATA.test(exit.stderr))
    throw new BakeError(folder.restorePaths(errorIn(exit)));
  return {
    digest: await digestOf(cli, builder, attempt, readResult(metadata, name)),
    report: folder.restorePaths(exit.stdout),
  };
}

/** Returns whether the line was a status. With linked targets, buildx puts a target's name first in a step's brackets. */
function forwardStatus(line: string, names: Map<string, string>, { build, onStatus }: Attempt): boolean {
  const status = parseStatus(line);
  if (!status) return false;
  for (const vertex of status.vertexes ?? []) {
    const [, given, rest = ""] = (names.size > 1 && /^\[([\w-]+)(?: |(?=\]))(.*)/s.exec(vertex.name ?? "")) || [];
    const [target] = [...names].find(([, name]) => name === given) ?? [];
    const name = target === undefined ? vertex.name : `[${rest}`.replace(/^\[\] /, "");
    onStatus({ vertexes: [{ ...vertex, name }] }, target ?? build.name);
  }
  onStatus({ ...status, vertexes: undefined }, build.name);
  return true;
}

function errorIn({ stdout, stderr }: Exit): string {
  const flag = wording.UNKNOWN_FLAG.exec(stderr)?.[1];
  if (flag) {
    return (
      `\`docker buildx bake\` does not know ${flag}, so it is not Docker's buildx. Depot's fork of it cannot be used; ` +
      "`depot configure-docker --uninstall` brings Docker's back"
    );
  }
  const lines = `${stdout}${stderr}`.split(/\r?\n/).filter((line) => line && !wording.NO_OUTPUT_WARNING.test(line));
  return lines.join("\n").replace(wording.ERROR_PREFIX, "") || "buildx was ended before it finished";
}

function readResult(file: string, name: string): Result | undefined {
  try {
    return Result.safeParse(parseJson(z.record(z.string(), z.unknown()), readFileSync(file))?.[name]).data;
  } catch {
    return undefined;
  }
}

async function digestOf(
  cli: Cli,
  builder: BuilderInfo,
  { build, exportStatus }: Attempt,
  result: Result = {},
): Promise<string | undefined> {
  const { exported, pushed, imageId } = exportStatus();
  const { output = [], tags } = build.targets[build.name]!;
  const pushing = output.find(pushes);
  const name = pushing && (tags?.[0] ?? pushing.name?.split(",")[0]);
  const reported = result["containerimage.digest"];
  if (!name) return reported ?? exported ?? imageId;
  // Each node pushes its own platforms, and buildx the index of all. With several exporters, it reports any one's.
  if (builder.containerdStore !== false) return builder.nodes > 1 ? reported : (pushed ?? reported);
  // With the classic store, buildx reports what the tag points at by then. Where it cannot ask, it reports the image's id.
  const id = imageId ?? result["containerimage.config.digest"] ?? reported;
  return (id && (await pushedDigestOf(cli, builder.name, id, name))) ?? (reported === id ? undefined : reported);
}

function warnOfNormalizing({ name, targets }: Build, { warn }: Attempt): void {
  const isComposed = (text: string): boolean => text === text.normalize();
  const fields = Object.values(targets).flatMap((target) => Object.entries(target));
  const changed = fields.filter(([, value]) => !isComposed(JSON.stringify(value ?? "").replaceAll("\\n", "\n")));
  const names = [...new Set(changed.map(([field]) => field))].join(", ");
  if (names)
    warn(`target "${name}": buildx turns the text of ${names} into Unicode's composed form (NFC), which changes it`);
}
