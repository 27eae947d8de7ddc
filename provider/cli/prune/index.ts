// `pulumi-bake prune`: lists the old images of some stacks, and with --yes deletes them.
import { applyPrune, planPrune, readStackExport, type PruneItem, type PrunePlan, type StackExport } from "../../prune";
import { openRegistry, type Registry } from "../../registry";
import { BakeError, clip, environmentOf, maskOf, messageOf } from "../../text";
import { note, toJson, warn, type Command, type Invocation } from "../command";
import { exportStack, otherStacks } from "./pulumi";
import { jsonOf, listOf, summaryOf, unusedIn } from "./report";

type Mask = (text: string) => string;

const DEFAULT_KEEP = 10;
const SIGNALS = ["SIGINT", "SIGTERM"] as const;

export const command: Command = {
  options: {
    stack: {
      short: "s",
      value: "NAME",
      summary: "A stack to prune and to protect. Name every one that uses the images",
    },
    keep: { value: "N", summary: `Keep the newest N images of each resource (default ${DEFAULT_KEEP})` },
    yes: { short: "y", summary: "Delete. Without it, nothing is changed" },
    json: { summary: "Print JSON, with the digests to spare in each repository" },
  },
  async run(invocation) {
    const [stacks, keep] = [stacksOf(invocation), keepOf(invocation)];
    const environment = environmentOf(process.env);
    const exported: StackExport[] = [];
    for (const stack of stacks)
      exported.push(readStackExport(stack, await exportStack(stack), process.cwd(), environment));
    warn({ warnings: await warningsAbout(stacks) });

    const hide = maskOf(exported.flatMap(({ secrets }) => secrets));
    const registry = openRegistry({ logins: exported.flatMap(({ logins }) => logins), environment, hide });
    try {
      const plan = await planPrune(
        exported.flatMap(({ resources }) => resources),
        { registry, keep, onProgress: (name, done, total) => note(`read ${hide(name)} (${done} of ${total})`) },
      );
      return await report(plan, invocation, registry, hide);
    } catch (error) {
      throw new BakeError(hide(messageOf(error)));
    }
  },
};

/** `--stack dev production` names two stacks, as `--stack dev --stack production` does. */
function stacksOf({ all, has, names }: Invocation): string[] {
  const stacks = [...new Set([...all("stack"), ...names])];
  // Pulumi would take an empty name for the selected stack.
  if (!has("stack") || stacks.includes("")) throw new BakeError("prune needs --stack NAME, once for each stack");
  return stacks;
}

function keepOf({ all }: Invocation): number {
  const text = all("keep").at(-1) ?? String(DEFAULT_KEEP);
  if (!/^\d+$/.test(text)) throw new BakeError(`--keep takes a whole number, not "${clip(text)}"`);
  return Number(text);
}

async function warningsAbout(stacks: string[]): Promise<string[]> {
  const risk = "An image that only they use may be deleted.";
  try {
    const others = await otherStacks(stacks);
    return others.length > 0 ? [`these stacks of the project were not named: ${others.join(", ")}. ${risk}`] : [];
  } catch (error) {
    return [`there may be stacks that were not named. ${risk} ${messageOf(error)}`];
  }
}

/** Prints the list, deletes if asked to, and returns the rest of the output. */
async function report(plan: PrunePlan, { has }: Invocation, registry: Registry, mask: Mask): Promise<string> {
  const unused = unusedIn(plan);
  const deletes = has("yes") && unused.length > 0;
  if (!deletes && !has("json")) {
    const advice = unused.length > 0 ? " Add --yes to do so." : "";
    return `${listOf(plan, mask)}This would delete ${summaryOf(unused)}.${advice}\n`;
  }
  if (!has("json")) await new Promise((written) => process.stdout.write(listOf(plan, mask), written));
  const deleted = deletes ? await deleteUnused(plan, registry, mask) : new Set<PruneItem>();
  return has("json") ? toJson(jsonOf(plan, deleted, mask)) : `Deleted ${summaryOf([...deleted])}.\n`;
}

async function deleteUnused(plan: PrunePlan, registry: Registry, mask: Mask): Promise<Set<PruneItem>> {
  const [deleted, total, interrupt] = [new Set<PruneItem>(), unusedIn(plan).length, new AbortController()];
  // Once an index is gone, no later run can find its platforms. So only a second signal ends the process at once.
  const stop = (): void => {
    SIGNALS.forEach((signal) => process.off(signal, stop));
    note("stopping after the images that are being deleted");
    interrupt.abort();
  };
  SIGNALS.forEach((signal) => process.on(signal, stop));
  const failures = await applyPrune(plan, {
    registry,
    stop: interrupt.signal,
    onDeleted: (name, item) => note(`deleted ${mask(name)}@${item.digest} (${deleted.add(item).size} of ${total})`),
  }).finally(() => SIGNALS.forEach((signal) => process.off(signal, stop)));

  warn({
    warnings: failures.map(({ repository, item, reason }) => mask(`${repository}@${item.digest} stays: ${reason}`)),
  });
  if (failures.length > 0) note("for a registry that deletes only through its own API, --json gives the digests");
  if (deleted.size < total) process.exitCode = interrupt.signal.aborted ? 130 : 1;
  return deleted;
}
