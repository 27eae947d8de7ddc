// `copy` works as `cp -a` does, and COPY does not: it spills a folder's contents, gives the folder mode 755 and follows
// a link. So each source gets the simplest instructions that are exact for what we know of it.
import { posix } from "node:path";
import { BakeError, clip } from "../../text";
import type { CopyStep } from "../../definition/yamlfile/syntax";
import { copyThroughShell, shellFor } from "./copy-shell";
import { addCopy, keepsName, sourceOf, type CopySource } from "./copy-source";
import { absolute, isFolder, noteCopy, noteFolder, type StageState } from "./state";

/** Where nothing else tells, these are taken for folders of the base image. */
const USUAL_FOLDER = /^\/(bin|etc|home|lib|root|sbin|tmp|usr(\/(bin|lib|share|local(\/bin)?))?|var)$/;

/** `origin` is another target, else the name of a context, else the target's own context. */
export function compileCopy(state: StageState, step: CopyStep, origin: StageState | string | undefined): void {
  for (const written of step.src) copyOne(state, step, sourceOf(state, written, origin));
}

function copyOne(state: StageState, step: CopyStep, source: CopySource): void {
  const { dest, span } = step;
  const path = absolute(state, dest);
  // Whether the source lands inside `dest`, as opposed to becoming it.
  let inside = /(^|\/)\.{0,2}$/.test(dest) || (path === undefined ? undefined : isFolder(state.files, path));

  if (source.kind === "file" || source.path === "/") {
    warnOfWorkdir(state, source);
    addCopy(state.stage, span, source, dest);
    return note(state, path, source, inside);
  }
  const { parents } = state.stage.file.syntax;
  const shell = isExact(source, dest, inside, parents) ? undefined : shellFor(state, step, source, inside);
  if (shell) {
    copyThroughShell(state, span, { source, dest, inside, shell });
    return note(state, path, source, inside);
  }

  const asked = inside;
  inside ??= USUAL_FOLDER.test(path ?? "");
  const doubt = doubtOf(source, dest, asked, inside, parents);
  warnOfWorkdir(state, source);
  if (doubt) state.stage.file.warnings.add(`with no shell to ask, ${doubt}`, span);
  const name = posix.basename(source.path);
  const landing = inside ? posix.join(dest, name) : dest;
  if (source.kind === "ordinary folder" || posix.basename(landing) !== name || !keepsName(source.path)) {
    addCopy(state.stage, span, source, landing);
  } else if (parents) addCopy(state.stage, span, source, posix.join(posix.dirname(landing), "/"), "as it is");
  else addCopy(state.stage, span, unlessLink(source), landing);
  note(state, path, source, asked);
}

/** To follow a link of this machine, as COPY does, would copy a file that the fingerprint does not cover. */
function unlessLink(source: CopySource): CopySource {
  if (source.onDisk?.link === undefined) return source;
  const reason = `${clip(source.text)} is a link, which this builder can copy only in a target that has a run step`;
  throw new BakeError(`${reason}; copy what it points at, or use Docker 29 or BuildKit 0.26`, source.span);
}

function isExact(
  { path, kind, certain }: CopySource,
  dest: string,
  inside: boolean | undefined,
  parents: boolean,
): boolean {
  if (inside === undefined || !certain) return false;
  return (
    kind === "ordinary folder" ||
    (parents && keepsName(path) && (inside || posix.basename(dest) === posix.basename(path)))
  );
}

// Warnings quote a source as it was written. Its full path may hold the value of a build arg.
function warnOfWorkdir({ stage }: StageState, { certain, text, span }: CopySource): void {
  if (certain) return;
  const reason = `the base image is taken to have no say in the workdir that ${clip(text)} starts at`;
  stage.file.warnings.add(`${reason}; to be sure, write it as an absolute path`, span);
}

/** What a copy that no shell can help may get wrong. */
function doubtOf(
  source: CopySource,
  dest: string,
  known: boolean | undefined,
  inside: boolean,
  parents: boolean,
): string | undefined {
  const [from, to] = [clip(source.text), clip(dest)];
  if (known === undefined) {
    const guess = inside ? `a folder already, so ${from} lands inside it` : `new, so ${from} becomes it`;
    return `${to} is taken to be ${guess}; to be sure, copy into a dest that ends in /`;
  }
  if (isExact({ ...source, certain: true }, dest, known, parents)) return undefined;
  return `${from} is copied as by COPY: a link is followed, and a folder itself gets mode 755 and owner root`;
}

function note(
  { files }: StageState,
  dest: string | undefined,
  { path, kind }: CopySource,
  inside: boolean | undefined,
): void {
  if (dest === undefined) return noteCopy(files, "/", undefined);
  if (inside !== undefined && path !== "/") {
    return noteCopy(files, inside ? posix.join(dest, posix.basename(path)) : dest, kind);
  }
  noteCopy(files, dest, undefined);
  if (path === "/" || kind === "ordinary folder") noteFolder(files, dest);
}
