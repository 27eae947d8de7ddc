// What must work after an install. The two test files divide the package managers and the sources between them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { run } from "../examples/project";
import { pull } from "../support/pull";
import { repository } from "../support/stack";
import { writeTree } from "../support/tree";
import { add, gitUrl, install, nextVersion, tarball, type Manager } from "./package";

jest.setTimeout(900_000);

const REF = 'new Bake("app").image("default").ref';
const IMPORTS = `import { Bake } from "pulumi-bake";\nexport const ref = ${REF};\n`;
const PROGRAMS = {
  "JavaScript, CommonJS": {
    file: "common.cjs",
    text: `const { Bake } = require("pulumi-bake");\nexports.ref = ${REF};\n`,
  },
  "JavaScript, ESM": { file: "module.mjs", text: IMPORTS },
  // As in the tsconfig.json that `pulumi new` writes.
  "TypeScript, CommonJS": {
    file: "index.ts",
    text: IMPORTS,
    flags: ["--module", "commonjs", "--moduleResolution", "node10"],
  },
  "TypeScript, ESM": { file: "typed.mts", text: IMPORTS, flags: ["--module", "nodenext"] },
};

const made = new Map();
const once = (key, make): Promise<string> => made.get(key) ?? made.set(key, make()).get(key);
export const SOURCES = { tarball: () => once("tarball", tarball), git: () => once("git", gitUrl) };
export const projectOf = (manager: Manager, source: string) =>
  once(manager + source, async () => install(manager, await SOURCES[source]()));

/** Writes a program into the project, and gives a way to operate on a new stack of it. */
async function prepare(project: string, kind: string) {
  const { file, text, flags } = PROGRAMS[kind];
  const name = repository();
  writeTree(project, {
    [file]: text,
    "docker-bake.hcl": `target "default" {\n  context = "app"\n  tags = ["${name}"]\n}\n`,
    "app/Dockerfile": "FROM scratch\nCOPY kind /\n",
    "app/kind": kind,
  });
  if (flags)
    await run(project, ["node_modules/.bin/tsc", "--strict", "--skipLibCheck", "--target", "es2020", ...flags, file]);
  const command = ["node", join(__dirname, "operate.mjs"), file.replace(/ts$/, "js")];
  const STACK = name.split("/")[1];
  return {
    STACK,
    operate: async (...operations) => JSON.parse(await run(project, [...command, ...operations], { STACK })),
  };
}

export function testInstall(manager: Manager, source: keyof typeof SOURCES, kinds: (keyof typeof PROGRAMS)[]) {
  describe(`installed by ${manager} from ${source}`, () => {
    test.each(kinds)("up and destroy run a program in %s", async (kind) => {
      const { operate } = await prepare(await projectOf(manager, source), kind);
      const { up, destroy } = await operate("up", "destroy");
      expect((await pull(up.outputs.ref)).read("kind")).toBe(kind);
      expect([up.changes, destroy.changes]).toEqual([{ create: 3 }, { delete: 3 }]);
    });

    test("the command runs", async () => {
      const project = await projectOf(manager, source);
      writeTree(project, { "other.hcl": 'target "default" { args = { A = upper("a") } }' });
      const printed = await run(project, ["node_modules/.bin/pulumi-bake", "print", "-f", "other.hcl"]);
      expect(JSON.parse(printed).target.default.args).toEqual({ A: "A" });
    });

    if (source === "tarball") testPackage(manager);
  });
}

/** What does not depend on the package's source. */
function testPackage(manager: Manager) {
  test("docker-build is not installed, and only DockerBuildBake misses it", async () => {
    const script = `
      import { DockerBuildBake, toImageArgs } from "pulumi-bake/docker-build";
      console.log(toImageArgs({ target: "works" }).target);
      try { new DockerBuildBake("app"); } catch (error) { console.log(error.message); }`;
    const printed = await run(await projectOf(manager, "tarball"), ["node", "--input-type=module", "--eval", script]);
    expect(printed).toMatch(/^works\n.*npm install @pulumi\/docker-build\n$/);
  });

  test.each([
    ["Node10", "CommonJS"],
    ["NodeNext", "NodeNext"],
    ["Bundler", "ESNext"],
  ])("an editor shows types and doc comments under %s resolution", async (resolution, module) => {
    const project = await projectOf(manager, "tarball");
    const text = `import { Bake } from "pulumi-bake";
      import { toImageArgs } from "pulumi-bake/docker-build";
      new Bake("app", { deleteOnDestroy: true }).image("api").ref;
      toImageArgs({});`;
    writeTree(project, { "editor.ts": text });
    const file = join(project, "editor.ts");
    const options = { strict: true, target: ts.ScriptTarget.ES2020, module: ts.ModuleKind[module] };
    const service = ts.createLanguageService({
      ...ts.sys,
      useCaseSensitiveFileNames: () => true,
      getCurrentDirectory: () => project,
      getCompilationSettings: () => ({ ...options, moduleResolution: ts.ModuleResolutionKind[resolution] }),
      getScriptFileNames: () => [file],
      getScriptVersion: () => "1",
      getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(readFileSync(name, "utf8")),
      getDefaultLibFileName: ts.getDefaultLibFilePath,
    });
    function hover(word) {
      const { displayParts, documentation } = service.getQuickInfoAtPosition(file, text.lastIndexOf(word));
      return `${ts.displayPartsToString(displayParts)}\n${ts.displayPartsToString(documentation)}`;
    }
    expect(service.getSemanticDiagnostics(file)).toEqual([]);
    expect(hover("image(")).toMatch(/: Image\n.*target/);
    expect(hover("deleteOnDestroy")).toMatch(/: boolean.*\n.*registry/);
    expect(hover("ref")).toMatch(/: Output<string>\n.*sha256/);
    expect(hover("toImageArgs")).toMatch(/target: Target[^]*docker-build/);

    // Without skipLibCheck, the main entry's own declarations are checked too.
    const ours = service
      .getProgram()
      .getSourceFiles()
      .filter(({ fileName }) => /pulumi-bake\/dist\/(?!sdk\/docker-build)/.test(fileName));
    expect(ours.length).toBeGreaterThan(0);
    expect(
      ours.flatMap(({ fileName }) =>
        service.getSemanticDiagnostics(fileName).map(({ messageText }) => [fileName, messageText]),
      ),
    ).toEqual([]);
  });

  test("after an upgrade, refresh and destroy run the new code", async () => {
    const project = await projectOf(manager, "tarball");
    const { operate, STACK } = await prepare(project, "JavaScript, CommonJS");
    await operate("up");
    const { resources } = JSON.parse(await run(project, ["pulumi", "stack", "export", "--stack", STACK])).deployment;
    // Pulumi's own record of where a resource was declared is only for show.
    expect(JSON.stringify(resources.map(({ inputs, outputs }) => [inputs, outputs]))).not.toContain("node_modules");
    await add(manager, project, await once("next", async () => nextVersion(await SOURCES.tarball())));
    expect((await operate("refresh", "destroy")).destroy.changes).toEqual({ delete: 3 });
    expect(readFileSync(join(project, "ran.log"), "utf8")).toBe("read\ndelete\n");
  });
}
