import { execFileSync } from "node:child_process";
import { join, relative } from "node:path";
import { parseGoSource } from "../../../../provider/sources/only/workspaces/go/source";
import { scratch, type Tree } from "../../../support/tree";
import { cutDown, empty, json, rulesOf, sortOut } from "./support";

const mod = (path: string, rest = "") => `module ${path}\n\ngo 1.24\n${rest}`;
const go = (name: string, ...imports: string[]) =>
  `package ${name}\n${imports.map((path) => `import _ "${path}"\n`).join("")}`;

/** The files that `go list -deps` names, on any of two systems. It fails if a package or an embedded file is missing. */
function listedByGo(root: string, dir: string) {
  const kinds = ["GoFiles", "CgoFiles", "CFiles", "HFiles", "SFiles", "EmbedFiles"];
  const each = kinds.map((kind) => `{{range .${kind}}}{{$.Dir}}/{{.}}\n{{end}}`).join("");
  const paths = ["linux", "windows"].flatMap((GOOS) =>
    execFileSync("go", ["list", "-deps", "-test", "-f", `{{if not .Standard}}${each}{{end}}`, "./..."], {
      cwd: join(root, dir),
      encoding: "utf8",
      stdio: "pipe",
      env: { ...process.env, GOOS, GOFLAGS: "", GOPROXY: "off", GOTOOLCHAIN: "local", CGO_ENABLED: "1" },
    }).split("\n"),
  );
  return [
    ...new Set(paths.filter((path) => path && !path.includes("go-build")).map((path) => relative(root, path))),
  ].sort();
}

const LAYOUTS: [string, string, Tree, string[]][] = [
  [
    "one module",
    "cmd/api",
    {
      "go.mod": mod("shop.example/shop"),
      "root.go": go("shop"),
      "cmd/api/main.go": go("main", "shop.example/shop/lib/a"),
      "cmd/api/main_test.go": go("main", "shop.example/shop/lib/fake"),
      "lib/fake/f.go": go("fake"),
      "cmd/api/tool/main.go": go("main", "shop.example/shop/lib/c"),
      "cmd/api/testdata/x.go": go("x", "shop.example/shop/lib/unused"),
      "cmd/web/main.go": go("main", "shop.example/shop/lib/unused"),
      "lib/a/a.go": go("a"),
      "lib/a/a_windows.go": go("a", "shop.example/shop/lib/b"),
      "lib/a/a_test.go": go("a", "shop.example/shop/lib/tested"),
      "lib/tested/t.go": go("tested"),
      "lib/a/inner/inner.go": go("inner"),
      "lib/b/b.go": `${"// A licence.\n".repeat(1000)}${go("b", "shop.example/shop/lib/d")}`,
      "lib/c/c.go": go("c"),
      "lib/d/d.go": go("d"),
      "lib/unused/u.go": go("unused"),
    },
    ["cmd/web/main.go", "lib/a/inner/inner.go", "lib/unused/u.go", "root.go"],
  ],
  [
    "embeds",
    "api",
    {
      "go.mod": mod("shop"),
      "api/main.go": go("main", "shop", "shop/ui"),
      "root.go": 'package shop\nimport _ "embed"\n//go:embed README.md\nvar s string\n',
      "ui/ui.go": `package ui\nimport "embed"\n${"//\n".repeat(5000)}//go:embed all:dist t/*.html "a b/c"\nvar f embed.FS\n`,
      ...empty("README.md", "ui/dist/.x/y", "ui/t/a.html", "ui/t/a.txt", "ui/a b/c", "ui/src/x", "docs/x"),
    },
    ["docs/x", "ui/src/x", "ui/t/a.txt"],
  ],
  [
    "go.work",
    "api",
    {
      "go.work":
        'go 1.24\r\nuse (\r\n\t./api // the API\r\n\t"./web"\r\n)\r\nuse ./lib\r\nreplace shop.example/old => ./new\r\n',
      "api/go.mod": mod("shop.example/api", "require shop.example/old v0.0.0"),
      "api/main.go": go("main", "shop.example/lib/a", "shop.example/old"),
      "web/go.mod": mod("shop.example/web"),
      "web/main.go": go("main"),
      "lib/go.mod": mod('"shop.example/lib"'),
      "lib/a/a.go": go("a"),
      "lib/b/b.go": go("b"),
      "new/go.mod": mod("shop.example/old"),
      "new/n.go": go("old"),
    },
    ["lib/b/b.go", "web/main.go"],
  ],
  [
    "replace",
    "services/api",
    {
      "services/api/go.mod": mod(
        "shop.example/api",
        "require (\n\tshop.example/lib v0.0.0\n\tshop.example/lib/v2 v2.0.0\n\tshop.example/idle v0.0.0\n)\n" +
          "replace (\n\tshop.example/lib v0.0.0 => ../../lib\n\tshop.example/lib/v2 => ../../lib2/\n)\nreplace shop.example/idle => ../../idle\n",
      ),
      "services/api/main.go": go("main", "shop.example/lib/a"),
      "services/web/go.mod": mod("shop.example/web"),
      "lib/go.mod": mod("shop.example/lib"),
      "lib/a/a.go": go("a", "shop.example/lib/v2"),
      "lib/b/b.go": go("b"),
      "lib2/go.mod": mod("shop.example/lib/v2"),
      "lib2/l.go": go("lib"),
      "idle/go.mod": mod("shop.example/idle"),
      "idle/i.go": go("idle"),
    },
    ["idle/i.go", "lib/b/b.go", "services/web/go.mod"],
  ],
  [
    "vendor",
    "api",
    {
      "go.mod": mod("shop", "require far.example/x v1.0.0"),
      "vendor/modules.txt": "# far.example/x v1.0.0\n## explicit; go 1.24\nfar.example/x\n",
      "vendor/far.example/x/x.go": go("x"),
      "api/main.go": go("main", "far.example/x"),
      "web/main.go": go("main"),
    },
    ["web/main.go"],
  ],
  [
    "cgo",
    "api",
    {
      "go.mod": mod("shop"),
      "api/main.go": go("main", "shop/native"),
      "native/n.go": 'package native\n\n// #cgo CFLAGS: -I${SRCDIR}/../include\n// #include "sub/n.h"\nimport "C"\n',
      "native/n.c": '#include "../c/one.h"\n',
      "c/one.h": '#include "two.h"\n',
      ...empty("native/sub/n.h", "include/i.h", "c/two.h", "docs/x"),
    },
    ["docs/x"],
  ],
];

test.each(LAYOUTS)("%s: Go finds the same files in what is kept", (_, dir, files, unneeded) => {
  const root = scratch(files);
  expect(sortOut(root, dir).left).toEqual(unneeded);
  const listed = listedByGo(root, dir);
  expect(listed.length).toBeGreaterThan(1);
  expect(listedByGo(cutDown(root, dir), dir)).toEqual(listed);
});

test("a fork is kept with all its packages, since a downloaded module may import any", () => {
  const root = scratch({
    "go.mod": mod(
      "shop",
      "require far.example/app v1.0.0\nrequire far.example/lib v1.2.3\nreplace far.example/lib => ./fork",
    ),
    "api/main.go": go("main", "far.example/app"),
    "fork/go.mod": mod("far.example/lib"),
    "fork/deep/d.go": go("deep"),
    "fork/docs/x": "",
  });
  expect(sortOut(root, "api").left).toEqual(["fork/docs/x"]);
});

test("the module's tools, and what the package's Makefile includes, are kept", () => {
  const root = scratch({
    "go.mod": mod("shop", "tool shop/tools/gen"),
    "tools/gen/main.go": go("main"),
    "api/main.go": go("main"),
    "api/Makefile": "include ../make/go.mk\ndocs:\n\tcd ../docs && make\n",
    ...empty("make/go.mk", "make/flags.mk", "docs/x", "Makefile"),
  });
  expect(sortOut(root, "api").left).toEqual(["docs/x"]);
});

test("a Go program's own web pages bring their workspace", () => {
  const root = scratch({
    "go.mod": mod("shop"),
    "package.json": json({ workspaces: ["api/ui", "libs/*"] }),
    "api/main.go": go("main"),
    "api/ui/package.json": json({ dependencies: { a: "*" } }),
    "libs/a/package.json": json({ name: "a" }),
    "libs/b/package.json": json({ name: "b" }),
    ...empty("libs/a/x", "libs/b/x"),
  });
  expect(sortOut(root, "api").left).toEqual(["libs/b/x"]);
});

test("Go files outside a module are no package", () => {
  expect(() => rulesOf(scratch({ "api/main.go": go("main") }), "api")).toThrow("no Go files that belong to a module");
});

test.each([
  ['package a; import "x"; import (b "y"; . "z")', ["x", "y", "z"]],
  [
    '\ufeff/* import "no" */ package a // import "no"\r\nimport (\r\n\t// "no"\r\n\t_ `x/y`\r\n)\r\nimport ()\nimport"z"',
    ["x/y", "z"],
  ],
  ['package a\nimport "\\x61/\\u0062"\nvar s = `\nimport "no"`', ["a/b"]],
  ["package a\nimport (", []],
])("the imports of %j", (text, imports) => {
  expect(parseGoSource(text).imports).toEqual(imports);
});
