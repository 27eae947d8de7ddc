import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { resolveDefinition, type ResolveRequest } from "../../definition";
import { BakeError } from "../../text";
import { TARGET_OPTIONS, note, requestOf, toJson, warn, type Command } from "../command";
import { ONLY_FLAG, onlyByTarget } from "../only-flags";
import { compare } from "./compare";
import { commitOf, topOf } from "./git";

export const command: Command = {
  options: {
    since: { value: "REV", summary: "The commit to compare with, such as HEAD~1 or origin/main" },
    ...TARGET_OPTIONS,
    only: ONLY_FLAG,
    json: { summary: "Print JSON, with each target's reason and changed files" },
  },
  async run(invocation) {
    const revision = invocation.all("since").at(-1);
    if (revision === undefined) throw new BakeError("changed needs --since REV, such as --since origin/main");
    const request: ResolveRequest = { ...requestOf(invocation), clock: "frozen" };
    const resolution = resolveDefinition(request);
    warn(resolution);
    const only = onlyByTarget(invocation, request, resolution);
    const top = topOf(request.directory);
    const commit = commitOf(top, revision);

    const scratch = realpathSync(mkdtempSync(join(tmpdir(), "pulumi-bake-changed-")));
    try {
      const found = await compare({ request, resolution, only, commit, repository: { top, scratch } });
      warn(found);
      for (const name of found.gone) note(`the target "${name}" was selected at ${revision}, and no longer is`);
      return invocation.has("json") ? toJson(found.changes) : found.changes.map(({ target }) => `${target}\n`).join("");
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
  },
};
