// What buildx would ask leave for. buildx decides at each build; asking here lets a preview say so, with no Docker.
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { hasUnknown, isGitOverSsh, isRemote, linkOf, type Target } from "../target";
import type { Environment } from "../text";

export const ENTITLEMENT =
  /^(network\.host|security\.insecure|ssh|buildx\.local\.delete|device(=.*)?|(fs|fs\.read|fs\.write|image|image\.push|image\.load)=.+)$/s;

/** The words that `allow` lacks for these targets. */
export function missingEntitlements(
  targets: Target[],
  directory: string,
  allow: string[],
  environment: Environment,
): string[] {
  const checksFiles = !/^(0|f|false)$/i.test(environment("BUILDX_BAKE_ENTITLEMENTS_FS") ?? "");
  const missing = targets.flatMap((target) => [
    ...privilegesOf(target).filter((word) => !isGranted(word, allow)),
    ...(checksFiles && usesAgent(target) && !allow.includes("ssh") ? ["ssh"] : []),
    ...(checksFiles ? outside("fs.read", readBy(target, environment), directory, allow) : []),
    ...(checksFiles ? outside("fs.read", cachesOf(target), directory, allow, true) : []),
    ...(checksFiles ? outside("fs.write", writtenBy(target), directory, allow, true) : []),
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
  return ssh.length ? ssh.some(({ paths }) => !paths?.length) : isGitOverSsh(context);
}

function readBy(target: Target, environment: Environment): (string | undefined)[] {
  const { context = ".", dockerfile = "Dockerfile", contexts = {} } = target;
  const isLocal = (value: string): boolean =>
    !isRemote(value) && linkOf(value) === undefined && !value.startsWith("docker-image:");
  const standsAlone = isAbsolute(dockerfile) || dockerfile.startsWith("cwd://");
  const layoutPath = (value: string): string => value.replace(/^oci-layout:\/\/(.*?)(:[\w.-]+)?(@sha256:\w+)?$/, "$1");
  return [
    ...(isLocal(context)
      ? [context, standsAlone ? dockerfile : join(context, dockerfile)]
      : [dockerfile].filter(isLocal)),
    ...Object.values(contexts).map(layoutPath).filter(isLocal),
    // A secret with no source is the variable of its name, or else the file.
    ...(target.secret ?? []).map(
      ({ id = "", src, env }) => src || (env || environment(id) !== undefined ? undefined : id),
    ),
    ...(target.ssh ?? []).flatMap(({ paths = [] }) => paths),
  ];
}

function cachesOf({ "cache-from": caches = [] }: Target): (string | undefined)[] {
  return caches.map(({ type, src }) => (type === "local" ? src : undefined));
}

function writtenBy({ output = [], "cache-to": caches = [] }: Target): (string | undefined)[] {
  return [...output, ...caches.filter(({ type }) => type === "local")].map(({ dest }) => dest);
}

/** @param mayBeAbsent For a path that does not exist, buildx wants leave for the nearest folder that does. */
function outside(
  access: string,
  paths: (string | undefined)[],
  directory: string,
  allow: string[],
  mayBeAbsent = false,
): string[] {
  function nearest(path: string): string {
    const whole = resolve(directory, path);
    return existsSync(whole) || dirname(whole) === whole ? path : nearest(join(path, ".."));
  }
  const granted = allow.flatMap((word) => {
    const [, key, path = ""] = /^([^=]*)=(.*)$/s.exec(word) ?? [];
    return key === "fs" || key === access ? [path] : [];
  });
  if (granted.includes("*") || !paths.some(Boolean)) return [];
  const real = (path: string): string => realPath(resolve(directory, path));
  const roots = [".", ...granted].map(real);
  const lacking = paths
    .flatMap((path) => (path && !hasUnknown(path) ? [path.replace(/^cwd:\/\//, "")] : []))
    .map((path) => (mayBeAbsent && existsSync(directory) ? nearest(path) : path))
    .filter((path) => !roots.some((root) => contains(root, real(path))));
  const isInside = (path: string, folder: string): boolean =>
    real(path) !== real(folder) && contains(real(folder), real(path));
  return lacking.filter((path) => !lacking.some((folder) => isInside(path, folder))).map((path) => `${access}=${path}`);
}

export function contains(folder: string, path: string): boolean {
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
