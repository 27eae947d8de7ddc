// Cargo is the judge: from what is kept, with the stubs empty, it must check the package against the lock file.
import { execFileSync } from "node:child_process";
import { scratch, type Tree } from "../../../support/tree";
import { cutDown, empty, sortOut } from "./support";

const crate = (name: string, rest = "") => `[package]\nname = "${name}"\nversion = "1.0.0"\nedition = "2021"\n${rest}`;
const library = (folder: string, rest = "", code = "pub fn f() {}") => ({
  [`${folder}/Cargo.toml`]: crate(folder.split("/").at(-1)!, rest),
  [`${folder}/src/lib.rs`]: code,
});
const ROOT = '[workspace]\nresolver = "2"\nmembers = ["crates/*"]\n';

const cargo = (cwd: string, ...args: string[]) =>
  execFileSync("cargo", [...args, "--offline"], {
    cwd,
    stdio: "pipe",
    env: { ...process.env, CARGO_TARGET_DIR: scratch() },
  });

test.each<[string, string, Tree, { left: string[]; stubs: string[] }]>([
  [
    "inherited, renamed and platform dependencies",
    "crates/api",
    {
      "Cargo.toml": `${ROOT}[workspace.dependencies]\ncash = { path = "crates/money", package = "money" }`,
      ...library("crates/api", "[dependencies]\ncash.workspace = true", "pub use cash::f;"),
      ...library(
        "crates/money",
        '[target."cfg(unix)".dependencies]\ntime = { path = "../../libs/time" }\n[dev-dependencies]\nweb = { path = "../web" }',
        "pub use time::f;",
      ),
      ...library("libs/time"),
      ...library("crates/web", "", "mod inner;"),
      ...empty("crates/web/src/inner.rs"),
    },
    { left: ["crates/web/src/inner.rs"], stubs: ["crates/web/src/lib.rs"] },
  ],
  [
    "the targets of other members",
    "crates/api",
    {
      "Cargo.toml": ROOT,
      ...library("crates/api"),
      "crates/a/Cargo.toml": crate("a", 'default-run = "x"\nlinks = "z"\n[[bench]]\nname = "b"\n[[test]]\nname = "t"'),
      "crates/b/Cargo.toml": crate("b"),
      ...empty("crates/a/src/bin/x/main.rs", "crates/a/benches/b.rs", "crates/a/tests/t/main.rs", "crates/a/build.rs"),
      ...empty("crates/a/tests/other.rs", "crates/b/tests/only.rs"),
    },
    {
      left: ["crates/a/tests/other.rs"],
      stubs: ["a/benches/b.rs", "a/build.rs", "a/src/bin/x/main.rs", "a/tests/t/main.rs", "b/tests/only.rs"].map(
        (path) => `crates/${path}`,
      ),
    },
  ],
  [
    "patches, in the manifest and in the configuration",
    "crates/api",
    {
      "Cargo.toml": `${ROOT}exclude = ["forks"]\n[patch.crates-io]\none = { path = "forks/one" }`,
      ".cargo/config.toml":
        '[patch.crates-io]\ntwo = { path = "forks/two" }\n[source.crates-io]\nreplace-with = "v"\n[source.v]\ndirectory = "vendor"',
      ...library("crates/api", '[dependencies]\none = "1"\ntwo = "1"', "pub use one::f; pub use two::f as g;"),
      ...{ ...library("forks/one"), ...library("forks/two"), ...library("forks/unused"), "vendor/.keep": "" },
    },
    { left: ["forks/unused/Cargo.toml", "forks/unused/src/lib.rs"], stubs: [] },
  ],
  [
    "the root's package, and included files",
    "crates/api",
    {
      "Cargo.toml": crate("shop", ROOT),
      "src/lib.rs": '#![doc = include_str!("../README.md")]\npub fn f() {}',
      ...library(
        "crates/api",
        '[dependencies]\nshop = { path = "../.." }',
        'pub use shop::f; pub const A: &str = include_str!("../../web/a.txt");\n#[path = "../../web/m.rs"] mod m;',
      ),
      ...library("crates/web"),
      ...empty("README.md", "crates/web/a.txt", "crates/web/b.txt", "crates/web/m.rs"),
    },
    { left: ["crates/web/b.txt"], stubs: ["crates/web/src/lib.rs"] },
  ],
  [
    "the root's package alone",
    ".",
    { "Cargo.toml": crate("api", ROOT), "src/lib.rs": "", ...library("crates/web"), "crates/web/x": "" },
    { left: ["crates/web/x"], stubs: ["crates/web/src/lib.rs"] },
  ],
  [
    "a crate of another workspace",
    "one/api",
    {
      "one/Cargo.toml": '[workspace]\nmembers = ["api"]',
      ...library("one/api", '[dependencies]\nfar = { path = "../../two/far" }', "pub use far::f;"),
      "two/Cargo.toml": '[workspace]\nmembers = ["*"]\n[workspace.dependencies]\nnear = { path = "near" }',
      ...library("two/far", "[dependencies]\nnear.workspace = true", "pub use near::f;"),
      ...{ ...library("two/near"), ...library("two/idle") },
    },
    { left: ["two/idle/Cargo.toml", "two/idle/src/lib.rs"], stubs: [] },
  ],
])("%s", (_, dir, files, expected) => {
  const root = scratch(files);
  cargo(root, "generate-lockfile", "--manifest-path", `${dir}/Cargo.toml`);
  expect(sortOut(root, dir)).toMatchObject(expected);
  cargo(cutDown(root, dir), "check", "--locked", "--manifest-path", `${dir}/Cargo.toml`);
});

test("a development dependency of the package is a stub under ?prod", () => {
  const api = library("crates/api", '[dev-dependencies]\nfake = { path = "../fake" }');
  const root = scratch({ "Cargo.toml": ROOT, ...api, ...library("crates/fake") });
  expect(sortOut(root, "crates/api").stubs).toEqual([]);
  expect(sortOut(root, "crates/api?prod").stubs).toEqual(["crates/fake/src/lib.rs"]);
});

test("a member that patches a crate is included only if a downloaded crate depends on it", () => {
  const manifest = `${ROOT}[patch.crates-io]\nweb = { path = "crates/web" }`;
  const stubsWith = (dependency: string) => {
    const lock = `[[package]]\nname = "far"\nsource = "registry"\ndependencies = ["${dependency} 1.0.0"]`;
    const files = { "Cargo.toml": manifest, "Cargo.lock": lock, ...library("crates/api"), ...library("crates/web") };
    return sortOut(scratch(files), "crates/api").stubs;
  };
  expect([stubsWith("web"), stubsWith("other")]).toEqual([[], ["crates/web/src/lib.rs"]]);
});
