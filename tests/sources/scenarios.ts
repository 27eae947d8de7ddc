// Random trees, ignore files, Dockerfiles and edits. Names come from a small stock, so that they often meet.
import fc from "fast-check";
import { posix } from "node:path";

export type Item = { text: string; executable?: boolean } | { link: string } | { folder: true };

export interface Project {
  /** Under `main/` and `extra/`, the two contexts. */
  items: Map<string, Item>;
  ignores: { main: string[]; extra: string[] };
  steps: Step[];
  value: string;
}

interface Step {
  form: string;
  source: string;
  excludes: string[];
  context: "main" | "extra";
  stage: "base" | "side" | "unused" | "last" | "trigger";
}

const FOLDERS = ["a", "b", "lib", "[id]", ".h"];
const FILES = ["f.js", "g.js", "x.log", "é.md", "ab", "(c)"];
const GLOBS = [
  "*",
  "*",
  "**",
  "*.js",
  "**.js",
  "?",
  "a*",
  "a**",
  "*.*",
  "[ab]",
  "[^a]",
  "[a-g].js",
  "[[]id]",
  "?.md",
  "l?b",
];

const oneOf = <T>(...values: T[]) => fc.constantFrom(...values);
const folder = fc.array(oneOf(...FOLDERS), { maxLength: 3 });
const filePath = fc.tuple(folder, oneOf(...FILES)).map(([folders, name]) => [...folders, name].join("/"));
const anyName = oneOf(...FOLDERS, ...FILES, ...GLOBS, "\\[id\\]");
const pattern = fc
  .tuple(
    oneOf("", "", "!"),
    oneOf("", "", "", "/", "./", "**/"),
    fc.array(oneOf(...FOLDERS, "*", "**"), { maxLength: 2 }),
    anyName,
    oneOf("", "", "", "/"),
  )
  .map(([mark, start, folders, name, end]) => mark + start + [...folders, name].join("/") + end);
const contextName = oneOf("main" as const, "main" as const, "main" as const, "extra" as const);
const link = fc.record({
  name: oneOf("ln", "k.js"),
  at: folder,
  to: fc.nat(),
  style: oneOf("relative", "rooted", "escaping", "dangling"),
});

const stepPlan = fc.record({
  form: oneOf("COPY", "COPY", "COPY", "ADD", "json", "variable", "parents", "parents", "pivot", "chmod", "mount"),
  pick: fc.nat(),
  depth: fc.nat(4),
  globs: fc.array(fc.option(oneOf(...GLOBS), { freq: 2 }), { minLength: 4, maxLength: 4 }),
  literal: fc.boolean(),
  start: oneOf("", "", "./", "/", "../"),
  excludes: fc.oneof(
    fc.constant([]),
    fc.array(
      pattern.filter((text) => !/[é\\]/.test(text)),
      { maxLength: 3 },
    ),
  ),
  context: contextName,
  stage: oneOf<Step["stage"]>("base", "side", "unused", "last", "last", "trigger"),
});

const editPlan = fc.record({
  kind: oneOf(
    "write",
    "write",
    "write",
    "add",
    "add",
    "remove",
    "rename",
    "chmod",
    "mkdir",
    "link",
    "ignore",
    "unignore",
    "step",
    "value",
  ),
  pick: fc.nat(),
  context: contextName,
  path: filePath,
  pattern,
  link,
  step: stepPlan,
});

type Plan<A> = A extends fc.Arbitrary<infer T> ? T : never;

export const scenario = (edits: number) =>
  fc
    .record({
      files: fc.array(fc.tuple(contextName, filePath), { minLength: 10, maxLength: 28, size: "max" }),
      links: fc.array(fc.tuple(contextName, link), { maxLength: 4 }),
      ignores: fc.record({ main: fc.array(pattern, { maxLength: 6 }), extra: fc.array(pattern, { maxLength: 2 }) }),
      steps: fc.array(stepPlan, { minLength: 2, maxLength: 5 }),
      edits: fc.array(editPlan, { minLength: edits, maxLength: edits }),
    })
    .map(({ files, links, ignores, steps, edits }) => {
      const items = new Map<string, Item>([
        ["main/ab", { text: "" }],
        ["extra/ab", { text: "" }],
      ]);
      for (const [context, path] of files) items.set(`${context}/${path}`, { text: `${context}/${path}` });
      const project: Project = { items, ignores, steps: [], value: "one" };
      for (const [context, plan] of links) addLink(project, context, plan);
      project.steps = steps.map((plan) => stepOf(project, plan));
      return {
        project,
        edited: edits.map((plan) => ({ kind: plan.kind, project: edit(structuredClone(project), plan) })),
      };
    });

function pathsIn({ items }: Project, context: string): string[] {
  return [...items.keys()]
    .filter((path) => path.startsWith(`${context}/`))
    .map((path) => path.slice(context.length + 1));
}

function pickFrom<T>(list: T[], pick: number): T {
  return list[pick % list.length];
}

function addLink(project: Project, context: string, { name, at, to, style }: Plan<typeof link>) {
  const names = pickFrom(pathsIn(project, context), to).split("/");
  const target = names.slice(0, 1 + ((to >> 8) % names.length)).join("/");
  const relative = posix.relative(`/${at.join("/")}`, `/${target}`) || ".";
  const texts = { relative, rooted: `/${target}`, escaping: `../../../../${target}`, dangling: `${relative}.gone` };
  project.items.set([context, ...at, name].join("/"), { link: texts[style] });
}

function stepOf(
  project: Project,
  { form, pick, depth, globs, literal, start, excludes, context, stage }: Plan<typeof stepPlan>,
): Step {
  const paths = pathsIn(project, context);
  const links = paths.filter((path) => "link" in project.items.get(`${context}/${path}`)!);
  const viaLink = links.length > 0 && pick % 3 === 0;
  const whole = pickFrom(viaLink ? links : paths, pick >> 2).split("/");
  const kept = viaLink ? [...whole, ...(depth === 0 ? ["*"] : [])] : whole.slice(0, depth);
  const names = kept.map((name, i) => (form === "mount" ? name : (!literal && globs[i]) || name.replace("[", "[[]")));
  if (form === "pivot") names.splice(1, 0, ".");
  const source = names.length > 0 ? start + names.join("/") : ".";
  return { form: form === "mount" && /[é*]/.test(source) ? "COPY" : form, source, excludes, context, stage };
}

function edit(project: Project, plan: Plan<typeof editPlan>): Project {
  const { items, ignores, steps } = project;
  const [path, item] = pickFrom([...items], plan.pick);
  const added = `${plan.context}/${plan.path}`;
  const edits = {
    write: () => items.set(path, { text: "edited" }),
    add: () => items.set(added, { text: "added" }),
    remove: () => items.delete(path),
    rename: () => items.delete(path) && items.set(added, item),
    chmod: () => items.set(path, { ...item, executable: true }),
    mkdir: () => items.set(`${posix.dirname(added)}/new`, { folder: true }),
    link: () => addLink(project, plan.context, plan.link),
    ignore: () => ignores[plan.context].splice(plan.pick % (ignores[plan.context].length + 1), 0, plan.pattern),
    unignore: () => ignores.main.splice(plan.pick % (ignores.main.length || 1), 1),
    step: () => steps.splice(plan.pick % steps.length, 1, stepOf(project, plan.step)),
    value: () => (project.value = "two"),
  };
  edits[plan.kind]();
  return project;
}

/** Each step puts its files in a folder of its own under /out, and the last stage gathers them. */
export function dockerfileOf({ steps, value }: Project, base: string): string {
  const linesOf = (stage: Step["stage"]) =>
    steps.flatMap((step, i) => (step.stage === stage ? linesOfStep(step, i) : []));
  return [
    `ARG CHOICE=${value}`,
    `FROM ${steps.some(({ form }) => form === "mount") ? base : "scratch"} AS start`,
    "COPY <<END /out/built\nEND",
    ...["FROM start AS base", ...linesOf("base"), ...linesOf("trigger").map((line) => `ONBUILD ${line}`)],
    ...["FROM start AS one", ...linesOf("side")],
    ...["FROM start AS two", "WORKDIR /out/two", ...linesOf("unused")],
    "FROM $CHOICE AS side",
    ...["FROM base AS last", ...linesOf("last")],
    "FROM scratch",
    "COPY --from=side /out /side",
    "COPY --from=last /out /last",
  ].join("\n");
}

function linesOfStep({ form, source, excludes, context }: Step, i: number): string[] {
  const from = context === "extra" ? ["--from=extra"] : [];
  const flags = [...from, ...excludes.map((text) => `--exclude=${text}`)].join(" ");
  const to = `/out/${i}/`;
  const lines = {
    COPY: [`COPY ${flags} ${source} ${to}`],
    ADD: [`${from.length ? "COPY" : "ADD"} ${flags} \\\n  # a comment\n  ${source} ${to}`],
    json: [`COPY ${flags} ${JSON.stringify([source, to])}`],
    variable: [`ENV V${i}="x:${source}.bak"`, `ENV V${i}=\${V${i}#*:}`, `COPY ${flags} \${V${i}%.*} ${to}`],
    parents: [`COPY --parents ${flags} ${source} ${to}`],
    pivot: [`COPY --parents ${flags} ${source} ${to}`],
    chmod: [`COPY --chmod=755 ${flags} ${source} ${to}`],
    mount: [`RUN --mount=${from.length ? "from=extra," : ""}source=${source},target=/m cp -a /m /out/${i}`],
  };
  return lines[form];
}
