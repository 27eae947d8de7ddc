// The commit and the remote of a context, which buildx puts into provenance and, if asked, into labels.
import { join, relative } from "node:path";
import type { TargetSnapshot } from "../../../sources";
import { isTrue, tryParseBool } from "../../../target";
import { askGit, isDirtyTree, realPath, workTreeAbove } from "../../backend";
import { mountsOf } from "./options";

interface Checkout {
  root: string;
  revision?: string;
  source?: string;
}

/** Returns options for the frontend. It asks Git once for each work tree. */
export type GitDetails = (files: TargetSnapshot) => Promise<[string, string][]>;

export function openGitDetails(variables: NodeJS.ProcessEnv): GitDetails {
  const labels = variables.BUILDX_GIT_LABELS === "full" || isTrue(variables.BUILDX_GIT_LABELS);
  const info = tryParseBool(variables.BUILDX_GIT_INFO) ?? true;
  const checkouts = new Map<string, Promise<Checkout | undefined>>();

  return async (files) => {
    const context = labels || info ? files.context?.root : undefined;
    const start = context && workTreeAbove(realPath(context));
    if (!start) return [];
    if (!checkouts.has(start)) checkouts.set(start, readCheckout(start, variables));
    const { root, revision, source } = (await checkouts.get(start)) ?? {};
    if (!root) return [];

    const inside = (folder: string | undefined, file = ""): string | undefined => {
      const path = folder && (relative(root, join(realPath(folder), file)) || ".");
      return path?.startsWith("..") ? undefined : path;
    };
    const forInfo = [
      ["vcs:revision", revision],
      ["vcs:source", source],
      ...[...mountsOf(files)].map(([name, mount]) => [`vcs:localdir:${name}`, inside(mount.root)]),
    ];
    const forLabels = [
      ["label:org.opencontainers.image.revision", revision],
      ["label:org.opencontainers.image.source", source],
      [
        "label:com.docker.image.source.entrypoint",
        inside(files.dockerfile?.mount.root ?? context, files.dockerfile?.filename),
      ],
    ];
    return [...(info ? forInfo : []), ...(labels ? forLabels : [])].filter((pair): pair is [string, string] =>
      Boolean(pair[1]),
    );
  };
}

async function readCheckout(cwd: string, variables: NodeJS.ProcessEnv): Promise<Checkout | undefined> {
  const git = (...args: string[]): Promise<string[]> => askGit(cwd, variables, ...args);
  const [[root, commit], branches, remotes, isDirty] = await Promise.all([
    git("rev-parse", "--show-toplevel", "--verify", "--quiet", "HEAD"),
    git("for-each-ref", "--format=%(HEAD)%(upstream:remotename)", "--points-at=HEAD", "refs/heads"),
    git("remote", "--verbose"),
    isDirtyTree(cwd, variables),
  ]);
  const addressOf = (remote?: string): string | undefined =>
    remotes.map((line) => /^([^\t]*)\t(.*) \(fetch\)/.exec(line)).find((found) => found?.[1] === remote && remote)?.[2];
  const tracked = branches.find((line) => line.startsWith("*"))?.slice(1);
  const source = addressOf(tracked) ?? addressOf("origin") ?? addressOf("upstream");
  if (!root) return undefined;
  return { root, revision: commit && commit + (isDirty ? "-dirty" : ""), source: source && redacted(source) };
}

/** As BuildKit hides a user name and a password. */
function redacted(address: string): string {
  return address.replace(/(?<=^[\w+.-]+:\/\/)[^/]*(?=@)/, (user) =>
    user.replace(/^[^:]+/, "xxxxx").replace(/:.*/s, ":xxxxx"),
  );
}
