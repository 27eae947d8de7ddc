// The paths outside a crate that its Rust sources name in macros and attributes.
import { handWrittenText } from "../mentions";
import { filesIn, foldersUnder, isWithin, memoized, parentOf, pathFrom, pathIn, upwardsFrom, type Tree } from "../tree";
import { isCargoPackage } from "./workspace";

export interface RustInclude {
  /** The Rust file that names it. */
  source: string;
  written: string;
  path: string;
}

const BEFORE_PATH = [
  // `include_str!("../x")` and `migrate!("../x")`
  String.raw`(?<!print|println|format|panic|assert\w*)!\s*\(`,
  // `bindgen!({ path: "../x" })`
  String.raw`(?<!json)!\s*(?:\(\s*)?\{[^{}]{0,400}(?:path|dir|file)\s*:`,
  // `#[path = "../x.rs"]` and `#[graphql(schema_path = "../x")]`
  String.raw`#\[[^\]]{0,400}=`,
  // `concat!(env!("CARGO_MANIFEST_DIR"), "/../x")`
  String.raw`_DIR"\),`,
].join("|");
const INCLUDED = new RegExp(String.raw`"(?<=(?:${BEFORE_PATH})\s*r?#*")(?:\$\w+)?/?((?:\./)?\.\./[^"\n]*)"`, "g");

/** Built-in macros start from the source file, and procedural ones from the package, so both are tried. */
export const includesOf = memoized((tree: Tree, folder: string): RustInclude[] => {
  const sources = new Set(
    foldersUnder(tree, folder)
      .filter((inner) => upwardsFrom(inner).find((above) => isCargoPackage(tree, above)) === folder)
      .flatMap((inner) => filesIn(tree, inner).flatMap((name) => (name.endsWith(".rs") ? pathIn(inner, name) : []))),
  );
  const includes: RustInclude[] = [];
  for (const source of sources) {
    const text = handWrittenText(tree, source);
    for (const [, written = ""] of text.includes("../") ? text.matchAll(INCLUDED) : []) {
      for (const path of [parentOf(source), folder].flatMap((from) => pathFrom(from, written) ?? [])) {
        if (isWithin(folder, path)) continue;
        includes.push({ source, written, path });
        // A module from outside the crate may include more.
        if (path.endsWith(".rs")) sources.add(path);
      }
    }
  }
  return includes;
});
