import { repositoriesOf } from "../../spec";
import { resolveDefinition, type ResolveRequest, type Resolution } from "../../definition";
import { openRegistry, parseReference } from "../../registry";
import { openDisk } from "../../sources";
import { destinationOf, fromKeys, type Target } from "../../target";
import { BakeError } from "../../text";
import { CommandFailure, TARGET_OPTIONS, requestOf, warn, type Command } from "../command";
import { checkBuilder } from "./builder";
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

    await checkBuilder(report, invocation.all("builder").at(-1), request, targets);
    if (resolution) await checkLogins(report, request, resolution);
    const suggestion = suggestOnly(openDisk(request.environment), request.directory, targets);
    if (suggestion) report.note(suggestion);

    const { checks, failed } = report.counts;
    if (!failed) return report.text();
    throw new CommandFailure(`${failed} of ${checks} checks failed`, report.text());
  },
};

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
