// The files that a build policy reads: its own, the modules that it imports, and the keys and data that it names.
import { parsePath, type Target } from "../../target";
import type { OpenedLocation } from "./open-location";
import type { Disk, Task } from "../fs";
import { rooted } from "../../text";
import { fileIn, placeAt, textFileIn, wholeFolder, type LocatedFolder, type TextFile } from "../context";
import { addNotes, addSource, addTextFile, type ScanState } from "./scan-state";

interface PolicyFiles {
  files: { place: LocatedFolder; path: string }[];
  /** The places where a file's name is computed. */
  doubts: string[];
}

const IMPORT = /^[ \t]*import\s+data\.([\w.]+)/gm;
const STRING = /"((?:[^"\\\n]|\\.){1,1024})"|`([^`]{1,1024})`/g;
/** The built-in functions that open a file, called with something other than a string as the last argument. */
const COMPUTED =
  /\b(?:load_json|verify_git_signature|verify_http_pgp_signature|artifact_attestation)\s*\((?![^()]{0,1024}["`]\s*\))/;

/** `beside` is the policy next to the Dockerfile, which buildx applies unasked. */
export function* addPolicies(
  scan: ScanState,
  target: Target,
  main: OpenedLocation,
  beside: TextFile | undefined,
): Task {
  const context = main.kind === "local" ? main.context : undefined;
  const { files, doubts } = policyFilesOf(
    scan.disk,
    target,
    { context, directory: placeAt(scan.disk, scan.directory, ".") },
    beside,
  );
  if (beside) addTextFile(scan, beside, beside.text);
  // buildx reads them itself, so no ignore file applies.
  for (const { place, path } of files) yield* addSource(scan, wholeFolder(place), { path, modeless: true });
  addNotes(
    scan,
    doubts.map((doubt) => `${doubt}, so a change to any file of the context will rebuild the image.`),
  );
  if (context && doubts.length > 0) yield* addSource(scan, context, { path: "" });
}

function policyFilesOf(
  disk: Disk,
  target: Target,
  places: { directory?: LocatedFolder; context?: LocatedFolder },
  beside?: TextFile,
): PolicyFiles {
  const found: PolicyFiles = { files: [], doubts: [] };
  const modules = beside ? [beside] : [];
  const seen = new Set<string>();

  function add(name: string, isModule: boolean): void {
    const location = parsePath(name);
    // buildx looks for an absolute path in the context too.
    const place = location.fromDirectory && location.path !== name ? places.directory : places.context;
    const path = rooted(location.path);
    if (!place || seen.has(`${isModule} ${name}`) || !fileIn(place, path)) return;
    seen.add(`${isModule} ${name}`);
    found.files.push({ place, path });
    if (isModule) modules.push(textFileIn(disk, place, path)!);
  }

  for (const { Filename } of target.policy?.flatMap(({ Files }) => Files ?? []) ?? []) add(Filename, true);
  for (const { name, text } of modules) {
    for (const [, module] of text.matchAll(IMPORT)) add(`${module!.replaceAll(".", "/")}.rego`, true);
    // Any string may end up as the name of a file.
    for (const [, quoted, raw] of text.matchAll(STRING)) add((quoted ?? raw)!, false);
    const computed = COMPUTED.exec(text);
    if (computed)
      found.doubts.push(
        `${name}:${text.slice(0, computed.index).split("\n").length}: the policy computes a file's name`,
      );
  }
  return found;
}
