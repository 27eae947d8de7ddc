// What buildx would ask leave for. buildx decides at each build; asking here lets a preview say so, with no Docker.
import { realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { linkOf } from "../definition/links";
import { isRemote } from "../definition/location";
import type { Environment } from "../definition/request";
import type { Target } from "../definition/target";
import { hasUnknown } from "../definition/unknown";

export const PERMISSION =
  /^(network\.host|security\.insecure|ssh|buildx\.local\.delete|device(=.*)?|(fs|fs\.read|fs\.write|image|image\.push|image\.load)=.+)$/s;

/** The words that `allow` lacks for these targets. */
export function missingPermissions(
  targets: Target[],
  directory: string,
  allow: string[],
  environment: Environment,
): string[] {
  const checksFiles = !/^(0|f|false)$/i.test(environment("BUILDX_BAKE_ENTITLEMENTS_FS") ?? "");
  const missing = targets.flatMap((target) => [
    ...privilegesOf(target).filter((word) => !isGranted(word, allow)),
    ...(checksFiles && usesAgent(target) && !allow.includes("ssh") ? ["ssh"] : []),
    ...(checksFiles ? outside("fs.read", readBy(target), directory, allow) : []),
    ...(checksFiles ? outside("fs.write", writtenBy(target), directory, allow) : []),
  ]);
  return [...new Set(missing)];
}

function privilegesOf({ entitlements = [], network, output = [] }: Target): string[] {
  return [
    ...entitlements.filter((word) => /^(network\.host$|security\.insecure$|device(=|$))/.test(word)),
    ...(network === "host" ? ["network.host"] : []),
    ...(output.some(({ type, mode }) => type === "local" && mode === "delete") ? ["buildx.local.delete"] : []),
  ];
}

function isGranted(word: string, allow: string[]): boolean {
  const subject = (text: string): string | undefined => text.split(",")[0];
  return allow.some(
    (granted) => subject(granted) === subject(word) || (granted === "device" && word.startsWith("device=")),
  );
}

function usesAgent({ ssh = [], context = "" }: Target): boolean {
  return ssh.length ? ssh.some(({ paths }) => !paths?.length) : /^(ssh:\/\/|[\w-]+@[\w.-]+:)/.test(context);
}

function readBy(target: Target): (string | undefined)[] {
  const { context = ".", dockerfile = "Dockerfile", contexts = {} } = target;
  const isLocal = (value: string): boolean =>
    !isRemote(value) && linkOf(value) === undefined && !value.startsWith("docker-image:");
  const standsAlone = isAbsolute(dockerfile) || dockerfile.startsWith("cwd://");
  const layoutPath = (value: string): string => value.replace(/^oci-layout:\/\/(.*?)(:[\w.-]+)?(@sha256:\w+)?$/, "$1");
  return [
    ...(isLocal(context) ? [context, standsAlone ? dockerfile : join(context, dockerfile)] : []),
    ...Object.values(contexts).map(layoutPath).filter(isLocal),
    ...(target["cache-from"] ?? []).map(({ type, src }) => (type === "local" ? src : undefined)),
    ...(target.secret ?? []).map(({ src }) => src),
    ...(target.ssh ?? []).flatMap(({ paths = [] }) => paths),
  ];
}

function writtenBy({ output = [], "cache-to": caches = [] }: Target): (string | undefined)[] {
  return [...output, ...caches.filter(({ type }) => type === "local")].map(({ dest }) => dest);
}

function outside(access: string, paths: (string | undefined)[], directory: string, allow: string[]): string[] {
  const granted = allow.flatMap((word) => {
    const [, key, path = ""] = /^([^=]*)=(.*)$/s.exec(word) ?? [];
    return key === "fs" || key === access ? [path] : [];
  });
  if (granted.includes("*")) return [];
  const roots = [".", ...granted].map((path) => realPath(resolve(directory, path)));
  return paths
    .flatMap((path) => (path && !hasUnknown(path) ? [path.replace(/^cwd:\/\//, "")] : []))
    .filter((path) => !roots.some((root) => contains(root, realPath(resolve(directory, path)))))
    .map((path) => `${access}=${path}`);
}

function contains(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== ".." && !isAbsolute(way);
}

/** Follows links as far as the path exists. */
function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}
