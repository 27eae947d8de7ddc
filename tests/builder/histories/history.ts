// A small project and the edits to it. All its files have one size and start with one time, so twins are everywhere.
//
//   day/, night/   two trees with much the same names      current   a link to one of them
//   extra/         a named context                         Dockerfile, with a stage for each of two targets
import fc from "fast-check";
import { chmodSync, renameSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { readFiles, restoreFiles, writeItem, type Files } from "./files";

const TREES = ["day", "night", "extra"];
const PATHS = ["", "a/", "b/", "lib/", "a/lib/"].flatMap((folder) =>
  ["f.js", "g.js", "x.log"].map((name) => folder + name),
);
export const STAGES = ["one", "two"] as const;

const oneOf = <T>(...values: T[]) => fc.constantFrom(...values);
const pattern = oneOf(
  "*.log",
  "**/*.log",
  "a",
  "!a/f.js",
  "a/**",
  "**/lib",
  "!lib/g.js",
  "lib",
  "b/*",
  "!**/g.js",
  "*/f.js",
  // The file arrives empty.
  "a\n!a/g.js\n[a]",
);
const only = fc.option(
  fc.subarray(["a", "b", "lib", "g.js", "x.log"]).map((names) => [...names, "f.js", "ln"]),
  { nil: undefined, freq: 2 },
);
const step = fc.record({
  form: oneOf("copy", "copy", "copy", "named", "exclude", "parents", "chmod", "staged"),
  source: oneOf(".", ".", "a*", "[b]", "li?", "*.js", "f.js", "*/lib", "ln"),
});

/** How often each kind is drawn. */
const KINDS = {
  ...{ write: 3, twin: 3, backdate: 3, touch: 1, add: 2, remove: 1, rename: 2, swap: 3, swapFolders: 2 },
  ...{ moveContext: 2, moveLink: 2, mode: 3, ignore: 2, unignore: 1, step: 1, comment: 1, only: 1, return: 4 },
};
/** A history opens with edits that write no file, so that no time stamp at all gives them away. */
const OPENINGS = ["moveContext", "swapFolders"] as const;
const kind = oneOf(
  ...(Object.entries(KINDS).flatMap(([name, times]) => Array(times).fill(name)) as (keyof typeof KINDS)[]),
);
const edit = fc.record({
  ...{ kind, pattern, only, step, first: fc.nat(), second: fc.nat() },
  tree: oneOf(...TREES),
  path: oneOf(...PATHS),
  mode: oneOf(0o644, 0o644, 0o600, 0o600, 0o664, 0o755, 0o700),
});

export const plans = (edits: number) =>
  fc.record({
    absent: fc.array(fc.tuple(oneOf(...TREES), oneOf(...PATHS.slice(1))), { maxLength: 12 }),
    unreadable: fc.array(oneOf(...PATHS), { maxLength: 2 }),
    ignored: fc.array(pattern, { maxLength: 3 }),
    setup: fc.record({
      steps: fc.array(step, { minLength: 3, maxLength: 3 }),
      // Of the second target. The first has `current`.
      context: oneOf("current", "current", "night"),
      only,
    }),
    edits: fc.array(edit, { minLength: edits, maxLength: edits }),
  });

type Drawn<A> = A extends fc.Arbitrary<infer T> ? T : never;
export type Plan = Drawn<ReturnType<typeof plans>>;
type Setup = Plan["setup"];

/** The same plan with a third edit that rebuilds an image to what it was, which a short run might not draw. */
export function withKeptDigest({ setup, edits, ...plan }: Plan): Plan {
  const steps = setup.steps.with(2, { form: "staged", source: "." });
  const edit: Plan["edits"][number] = { ...edits[2], kind: "add", tree: "night", path: "b/x.log" };
  return { ...plan, ignored: [], setup: { steps, context: "night", only: undefined }, edits: edits.with(2, edit) };
}

/** `staged` copies into a stage of its own and takes little from it, so many builds give the image that is deployed. */
export function dockerfileOf({ steps }: Setup, { withStaged = false } = {}) {
  const flags = { named: "--from=extra", exclude: "--exclude=**/g.js", parents: "--parents", chmod: "--chmod=750" };
  const linesOf = (index: number) => {
    const { form, source } = steps[index];
    if (form !== "staged") return [`COPY ${flags[form] ?? ""} ${source} /${index}/`];
    return [
      `COPY --from=s${index} /s/f.j[s] /${index}/`,
      ...(withStaged ? [`COPY --from=s${index} / /staged/${index}/`] : []),
    ];
  };
  return [
    ...steps.flatMap(({ form }, index) => (form === "staged" ? [`FROM scratch AS s${index}`, "COPY . /s/"] : [])),
    ...["FROM scratch AS one", ...linesOf(0), ...linesOf(1), "FROM scratch AS two", ...linesOf(2), ""],
  ].join("\n");
}

export function startHistory(root: string, { absent, unreadable, ignored, setup: first, edits }: Plan) {
  let [setup, count] = [first, 0];
  let cloned = 0;
  const states: { files: Files; setup: Setup }[] = [];
  const log: string[] = [];
  const at = (...path: string[]) => join(root, ...path);
  const file = (time?: number, mode?: number) => ({ kind: "file" as const, text: `${1000 + count++}`, time, mode });
  const writeText = (path: string, text: string) => writeItem(at(path), { kind: "file", text, time: cloned });
  const writeIgnored = (tree: string, lines: string[]) =>
    writeText(`${tree}/.dockerignore`, [...lines, ".dockerignore"].join("\n"));
  const swap = (a: string, b: string) =>
    a !== b &&
    [
      [a, "_"],
      [b, a],
      ["_", b],
    ].forEach(([from, to]) => renameSync(at(from), at(to)));

  for (const tree of TREES) {
    const paths = PATHS.filter((path) => !absent.some((gone) => gone.join() === `${tree},${path}`));
    for (const path of paths) writeItem(at(tree, path), file(cloned));
    for (const path of unreadable.filter((path) => paths.includes(path))) chmodSync(at(tree, path), 0o600);
    for (const folder of ["a", "b", "lib"]) writeItem(at(tree, folder), { kind: "folder" });
    writeItem(at(tree, "ln"), { kind: "link", text: "f.js" });
    writeIgnored(tree, tree === "extra" ? [] : ignored);
  }
  writeItem(at("current"), { kind: "link", text: "day" });
  writeText("Dockerfile", dockerfileOf(setup));
  // As in a checkout, the one time is when they were written.
  const written = [...readFiles(root)].filter(([, { kind }]) => kind === "file");
  cloned = Date.now() / 1000;
  for (const [path] of written) utimesSync(at(path), cloned, cloned);

  function apply({ kind, tree, first, second, ...plan }: Plan["edits"][number], files: Files) {
    const pick = <T>(list: T[], number: number) => list[number % list.length];
    const plain = [...files].filter(([path, { kind }]) => kind === "file" && /\.(js|log)$/.test(path));
    const [path, item] =
      pick(
        plain.filter(([path]) => path.startsWith(tree)),
        first,
      ) ?? plain[0];
    const lines = files.get(`${tree}/.dockerignore`).text.split("\n").slice(0, -1);
    const change = (next: Partial<Setup>) => writeText("Dockerfile", dockerfileOf((setup = { ...setup, ...next })));
    const added = join(tree, plan.path);
    const actions = {
      write: () => writeItem(at(path), file(undefined, item.mode)),
      twin: () => writeItem(at(path), file(cloned, item.mode)),
      backdate: () => writeItem(at(path), file(item.time, item.mode)),
      touch: () => utimesSync(at(path), new Date(), new Date()),
      add: () => writeItem(at(added), file(cloned)),
      remove: () => rmSync(at(path)),
      rename: () => (writeItem(at(added, ".."), { kind: "folder" }), renameSync(at(path), at(added))),
      swap: () => swap(path, pick(plain, second)[0]),
      swapFolders: () =>
        swap(
          ...pick<[string, string]>(
            [
              ["day", "night"],
              ["day/a", "night/a"],
              [`${tree}/b`, `${tree}/lib`],
              ["extra", "day"],
            ],
            second,
          ),
        ),
      moveContext: () =>
        writeItem(at("current"), { kind: "link", text: files.get("current").text === "day" ? "night" : "day" }),
      moveLink: () =>
        writeItem(at(tree, "ln"), { kind: "link", text: pick(["a", "b", "lib", "f.js", "g.js"], second) }),
      mode: () => chmodSync(at(path), plan.mode),
      ignore: () => writeIgnored(tree, lines.toSpliced(second % (lines.length + 1), 0, plan.pattern)),
      unignore: () => writeIgnored(tree, lines.toSpliced(second % (lines.length || 1), 1)),
      step: () => change({ steps: setup.steps.with(second % setup.steps.length, plan.step) }),
      comment: () => writeText("Dockerfile", `# ${count++}\n${dockerfileOf(setup)}`),
      only: () => change({ only: plan.only }),
      return: () => restore(pick(states, second)),
    };
    actions[kind]();
  }

  function restore(state: (typeof states)[number]) {
    restoreFiles(root, state.files);
    setup = state.setup;
  }

  return {
    root,
    log,
    setup: () => setup,
    contextOf: (stage: string) => (stage === "one" ? "current" : setup.context),
    onlyOf: (stage: string) => (stage === "one" ? undefined : setup.only),
    /** Makes the next edit, and returns its kind. An edit that broke the build is undone instead, as a user would. */
    edit(round: number, isBroken: boolean) {
      const [files, isUndone] = [readFiles(root), isBroken && states.length > 0];
      const drawn = edits[round];
      const opening = round < 2 ? { ...drawn, kind: OPENINGS[drawn.first % OPENINGS.length] } : drawn;
      // A project that has never built has nothing to go back to, so its steps are replaced in turn.
      const next = isBroken ? { ...drawn, kind: "step" as const, second: round } : opening;
      if (!isBroken) states.push({ files, setup });
      if (isUndone) restore(states.at(-1));
      else apply(next, files);
      log.push(isUndone ? "undo" : next.kind);
      return log.at(-1);
    },
  };
}

export type History = ReturnType<typeof startHistory>;
