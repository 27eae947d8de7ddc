// The commonest mistakes in a program get an error that says what to write.
import { join, relative } from "node:path";
import { declareDefinition, declareTarget, resolveTargets } from "../../provider/declare";
import { scratch } from "../support/tree";

const root = scratch({
  ".git/HEAD": "",
  "docker-bake.hcl": 'group "all" { targets = ["orders"] }\ntarget "orders" {}\ntarget "billing" {}',
  "infra/Pulumi.yaml": "",
});

describe.each(
  Object.entries({
    Bake: (directory, name) =>
      declareDefinition("Bake", "app", { values: { directory, targets: [name] }, secrets: [] }),
    Target: (directory, target) => declareTarget("app", { values: { directory, target }, secrets: [] }),
    resolve: (directory, name) => resolveTargets({ directory, targets: [name] }),
  }),
)("%s", (_, declare) => {
  test("in the wrong folder is told where the files are", () => {
    expect(() => declare(join(root, "infra"), "orders")).toThrow(
      `There is one in ${root}. To use it, pass directory: "${relative(".", root)}"`,
    );
    expect(() => declare(scratch({ ".git/HEAD": "" }), "orders")).toThrow("Name its folder in `directory`");
  });

  test("with an unknown target is told the others", () => {
    expect(() => declare(root, "api")).toThrow('unknown target "api"; choose from all, billing, orders');
    expect(() => declare(root, "order")).toThrow('unknown target "order"; did you mean "orders"?');
  });
});
