// Which targets may use the same one of BuildKit's copies, if their files allow it.
import { createHash } from "node:crypto";
import { frontendOf } from "../../../../dockerfile";
import type { BuilderInfo } from "../../inspect";
import type { Job } from "../../job";

/** These fetch the Dockerfile and the ignore files anew for each build. Older ones judge them by size and time too. */
const NEWER_FRONTEND =
  /(^|\/)docker\/dockerfile(-upstream)?(:(latest|labs|master|1|1\.([4-9]|\d\d)[\d.]*)(-labs)?(@\S+)?)?$/;
const NEWER_BUILDKIT = /^v(0\.[1-9]\d|[1-9])\./;

export function scopeOf(
  { build, sources }: Job,
  name: string,
  { containerdStore, buildkitVersion = "" }: BuilderInfo,
): string {
  const [target, upload] = [build.targets[name]!, sources.uploads[name]!];
  const dockerfile = target["dockerfile-inline"] || upload.dockerfile?.text || "";
  const frontend = target.args?.BUILDKIT_SYNTAX?.trim() || frontendOf(dockerfile);
  const isNewer = frontend
    ? NEWER_FRONTEND.test(frontend)
    : containerdStore !== false || NEWER_BUILDKIT.test(buildkitVersion);
  if (isNewer) return upload.scope();
  const narrowed = Object.hasOwn(sources.narrowed, name) ? sources.narrowed[name] : undefined;
  return createHash("sha256").update(`${upload.scope()}\0${dockerfile}\0${narrowed?.ignoreFile}`).digest("hex");
}
