// Says why a `package:` line includes a path, and warns of a line that includes too much or too little.
import type { AllowList, Cause } from "./allow-list";
import { unreadManifestsOf } from "./ecosystems";
import { isWithin, upwardsFrom } from "./tree";

/** The links from the line to a path. There are none for a path in the line's own folder. */
export function chainTo({ paths, shared, stubs }: AllowList, path: string): string[] {
  const lists = [paths, ...[...shared, ...stubs].map((each) => each.paths)];
  const chains = lists.flatMap((list) =>
    upwardsFrom(path).flatMap((above) => (list.has(above) ? [linksOf(list.get(above))] : [])),
  );
  const isStub = chains.length > 1 && [...stubs].some((each) => each.paths.has(path));
  const [shortest = []] = chains.slice(0, isStub ? -1 : undefined).sort((a, b) => a.length - b.length);
  return shortest.map(({ text }) => text);
}

function linksOf(cause: Cause | undefined): Cause[] {
  return cause ? [...linksOf(cause.parent), cause] : [];
}

export function unreadManifestWarnings({ tree, packages }: AllowList, line: string, folder: string): string[] {
  // A dependency may have such a manifest too. One warning for each tool is enough.
  const unread = [folder, ...packages.keys()].flatMap((each) => unreadManifestsOf(tree, each));
  return unread
    .filter(({ tool }, index) => unread.findIndex((other) => other.tool === tool) === index)
    .map(
      ({ tool, file }) =>
        `"${line}" does not read ${file}, so it leaves out what ${tool} builds the package from. ` +
        `List the folders that the build needs instead, starting with "${folder || "."}".`,
    );
}

/** A line that includes most members saves few rebuilds, and one entry of a manifest is often the cause. */
export function mostMembersNotes(list: AllowList, line: string, folder: string): string[] {
  return [...list.workspaces].flatMap(({ members }) => {
    const included = [...list.packages].filter(([member]) => members.has(member));
    const taken = included.filter(([member]) => !isWithin(member, folder));
    const others = members.size - (included.length - taken.length);
    if (taken.length < 2 || taken.length * 2 <= others) return [];

    const chains = taken.map(([, { cause }]) => linksOf(cause));
    const counts = new Map<string, number>();
    // Of equal causes, a development dependency is the one that a user can leave out.
    const isDevChain = (chain: Cause[]) => chain.some(({ isDev }) => isDev);
    for (const chain of [...chains.filter(isDevChain), ...chains.filter((each) => !isDevChain(each))]) {
      // A file above the package is a cause only through what it names.
      const { text = "" } = chain.find((link) => !link.isImplied) ?? {};
      counts.set(text, (counts.get(text) ?? 0) + 1);
    }
    const [text, count] = [...counts].sort((a, b) => b[1] - a[1])[0]!;
    const hasDev = !list.isProd && chains.some(isDevChain);
    const share = count === taken.length ? "all" : `${count} of them`;
    return (
      `"${line}" includes ${taken.length} of the ${others} other members of its workspace, ${share} because ${text}. ` +
      (hasDev
        ? `"${line}?prod" leaves out development dependencies.`
        : "`pulumi-bake sources --why PATH` shows each chain.")
    );
  });
}
