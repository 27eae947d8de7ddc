import { suggestOnly } from "../../provider/cli/doctor/only-lines";
import { openDisk } from "../../provider/sources";
import { scratch, type Tree } from "../support/tree";

const NODE = {
  "package.json": '{ "workspaces": ["apps/*"] }',
  "apps/api/package.json": '{ "name": "@shop/api" }',
  "apps/web/package.json": '{ "name": "@shop/web" }',
};
const GO = { "go.mod": "module shop", "cmd/api/main.go": "", "cmd/web/main.go": "", "lib/l.go": "" };

/** The lines for two targets, `a` and `b`, which set APP to `api` and `web`. */
function linesFor(files: Tree, body: string, more: (app: string) => object = () => ({})) {
  const root = scratch({ ...files, Dockerfile: `FROM scratch\nARG APP\n${body}` });
  const targets = { a: { args: { APP: "api" }, ...more("api") }, b: { args: { APP: "web" }, ...more("web") } };
  return suggestOnly(
    openDisk(() => undefined),
    root,
    targets,
  )
    ?.split("\n")
    .filter((line) => line.startsWith("  "));
}

const lines = (folder: string) => [`  a: ["package:${folder}/api"],`, `  b: ["package:${folder}/web"],`];

test.each([
  "COPY . .\nRUN pnpm --filter=@shop/$APP... build",
  'COPY ./ /src\nRUN turbo prune "@shop/${APP}" --docker',
  "COPY apps/api/package.json apps/api/\nCOPY . .\nRUN npm run build -w @shop/$APP",
  "ADD . /src\nWORKDIR /src/apps/$APP",
  "COPY . /src\nFROM scratch\nCOPY --from=0 /src/apps/$APP/dist /",
  "RUN --mount=target=. yarn workspace @shop/$APP build",
])("%j names a member", (body) => {
  expect(linesFor(NODE, body)).toEqual(lines("apps"));
});

test("a Go program is named by its path, and a library is not", () => {
  expect(linesFor(GO, "COPY . .\nRUN go vet ./lib && go build ./cmd/$APP")).toEqual(lines("cmd"));
});

test("only the stages that a target reaches count", () => {
  const stage = (app: string) => `FROM scratch AS ${app}\nCOPY . .\nRUN cd apps/${app}\n`;
  expect(linesFor(NODE, stage("api") + stage("web"), (target) => ({ target }))).toEqual(lines("apps"));
});

test("else the Dockerfile's folder tells, or the line is left to fill in", () => {
  const files = {
    ...NODE,
    "apps/api/Dockerfile": "FROM scratch\nCOPY . .",
    "apps/web/Dockerfile": "FROM scratch\nCOPY . .",
  };
  expect(linesFor(files, "", (app) => ({ dockerfile: `apps/${app}/Dockerfile` }))).toEqual(lines("apps"));
  expect(linesFor(NODE, "COPY . .")).toEqual([expect.stringContaining("// a:"), expect.stringContaining("// b:")]);
});

test.each<[string, Tree, string]>([
  ["named folders", NODE, "COPY apps/$APP ."],
  ["another stage", NODE, "FROM scratch\nCOPY --from=0 . ."],
  ["no workspace", { "package.json": "{}" }, "COPY . ."],
])("there is no suggestion for a copy of %s", (_, files, body) => {
  expect(linesFor(files, body)).toBeUndefined();
});

test.each<[string, Tree, string, string]>([
  ["uv", { "pyproject.toml": '[tool.uv.workspace]\nmembers = ["apps/*"]' }, "pyproject.toml", "uv sync --package $APP"],
  ["Cargo", { "Cargo.toml": '[workspace]\nmembers = ["apps/*"]' }, "Cargo.toml", "cargo build --release -p $APP"],
])("%s names a member", (_, root, manifest, command) => {
  const files = { ...root, [`apps/api/${manifest}`]: "", [`apps/web/${manifest}`]: "" };
  expect(linesFor(files, `COPY . .\nRUN ${command}`)).toEqual(lines("apps"));
});

test.each<[string, string, string]>([
  ["a folder that is copied by name", "COPY conf /etc", "conf"],
  ["a wildcard", "COPY ./conf/*.ini /etc/", "conf/*.ini"],
  ["a bind mount", "RUN --mount=source=conf/a.ini,target=/a true", "conf/a.ini"],
  ["a path that a later stage copies", "FROM scratch\nCOPY --from=0 /src/conf /etc", "conf"],
  ["a script that a step runs", "RUN sh conf/a.ini", "conf/a.ini"],
])("the list keeps %s", (_, step, line) => {
  const body = `COPY package.json .\nCOPY . /src\nWORKDIR /src/apps/$APP\n${step}`;
  expect(linesFor({ ...NODE, "conf/a.ini": "" }, body)![0]).toBe(`  a: ["package:apps/api", "${line}"],`);
});

test("the list keeps the code of another language, but not that of another target or of the Pulumi program", () => {
  const files = {
    ...NODE,
    "server/src/main.rs": "",
    "apps/web/gen.py": "",
    "infra/Pulumi.yaml": "",
    "infra/main.go": "",
  };
  const body = "COPY . /src\nWORKDIR /src/apps/$APP";
  expect(linesFor(files, body)![0]).toBe('  a: ["package:apps/api", "server"],');
  expect(linesFor(files, `${body}\nRUN pip install .`)![0]).toBe('  a: ["package:apps/api", "apps/web", "server"],');
});
