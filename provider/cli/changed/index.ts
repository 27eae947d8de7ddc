import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadDefinition, resolveDefinition, select, type ResolveRequest, type Resolution } from "../../definition";
import { about, cut } from "../../target";
import { BakeError, clip } from "../../text";
import { TARGET_OPTIONS, note, requestOf, toJson, warn, type Command } from "../command";
import { compare } from "./compare";
import { commitOf, topOf } from "./git";

export const command: Command = {
  options: {
    since: { value: "REV", summary: "The commit to compare with, such as HEAD~1 or origin/main" },
    ...TARGET_OPTIONS,
    only: { value: "TARGET=PATTERN", summary: "As the option `only`; TARGET may be a group or a wildcard" },
    json: { summary: "Print JSON, with each target's reason and changed files" },
  },
  async run(invocation) {
    const revision = invocation.all("since").at(-1);
    if (revision === undefined) throw new BakeError("changed needs --since REV, such as --since origin/main");
    const request: ResolveRequest = { ...requestOf(invocation), clock: "frozen" };
    const resolution = resolveDefinition(request);
    warn(resolution);
    const only = onlyByTarget(invocation.all("only"), request, resolution);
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

function onlyByTarget(pairs: string[], request: ResolveRequest, resolution: Resolution): Record<string, string[]> {
  if (pairs.length === 0) return {};
  // One list of options serves any selection, so a key may name a target that is not selected.
  const compose = request.compose && { ...request.compose, profiles: ["*"] };
  const isSelected = (key: string) => Object.hasOwn(resolution.target, key);
  let definition;
  const lists = new Map<string, string[]>();
  for (const pair of pairs) {
    const [key, pattern] = cut(pair, "=");
    if (!key || !pattern) throw new BakeError(`--only ${clip(pair)}: write it as TARGET=PATTERN`);
    const all = isSelected(key)
      ? undefined
      : (definition ??= loadDefinition({ ...request, targets: undefined, compose }));
    const names = all ? about(`--only ${clip(key)}`, undefined, () => select(all, [key]).targets) : [key];
    for (const name of names) lists.set(name, [...(lists.get(name) ?? []), pattern]);
  }
  return Object.fromEntries(lists);
}
