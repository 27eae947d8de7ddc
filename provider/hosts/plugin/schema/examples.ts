// An example for each resource, in the markup from which the Pulumi Registry and the SDK generators take one language.
import { GO_PACKAGE } from "../tokens";

type Value = string | string[] | Record<string, string>;

const EXAMPLES = {
  Bake: {
    title: "Two targets of a Bake file one folder up",
    args: { directory: "..", targets: ["api", "web"], variables: { TAG: "v1" } },
    member: "api",
  },
  Compose: { title: "A service of a Compose file", args: { directory: "..", services: ["api"] }, member: "api" },
  Target: { title: "One target of a Bake file", args: { directory: "..", target: "api", variables: { TAG: "v1" } } },
  Image: {
    title: "A folder with a Dockerfile",
    args: { directory: "..", context: "api", tags: ["127.0.0.1:5000/shop/api:v1"] },
  },
};

interface Program {
  type: string;
  args: [string, Value][];
  /** The key in a component's `images`. */
  member?: string;
}

const quoted = (text: string): string => JSON.stringify(text);
const pairsOf = (map: Record<string, string>, spell = quoted): string =>
  Object.entries(map)
    .map(([key, value]) => `${quoted(key)}: ${spell(value)}`)
    .join(", ");

/** TypeScript, Python and YAML spell these values alike. */
function literal(value: Value): string {
  if (typeof value === "string") return quoted(value);
  return Array.isArray(value) ? `[${value.map(quoted).join(", ")}]` : `{${pairsOf(value)}}`;
}

function goLiteral(value: Value): string {
  if (typeof value === "string") return `pulumi.String(${quoted(value)})`;
  if (Array.isArray(value)) return `pulumi.StringArray{${value.map(goLiteral).join(", ")}}`;
  return `pulumi.StringMap{${pairsOf(value, goLiteral)}}`;
}

const refOf = (member?: string): string => (member ? `app.images[${quoted(member)}].ref` : "app.ref");

const LANGUAGES: Record<string, (program: Program) => string[]> = {
  typescript: ({ type, args, member }) => [
    'import * as bake from "@pulumi/bake";',
    "",
    `const app = new bake.${type}("app", {`,
    ...args.map(([name, value]) => `    ${name}: ${literal(value)},`),
    "});",
    `export const ref = ${refOf(member)};`,
  ],
  python: ({ type, args, member }) => [
    "import pulumi",
    "import pulumi_bake as bake",
    "",
    `app = bake.${type}("app", ${args.map(([name, value]) => `${name}=${literal(value)}`).join(", ")})`,
    `pulumi.export("ref", ${refOf(member)})`,
  ],
  go: ({ type, args, member }) => [
    `package main\n\nimport (\n\t"${GO_PACKAGE}"\n\t"github.com/pulumi/pulumi/sdk/v3/go/pulumi"\n)\n`,
    "func main() {",
    "\tpulumi.Run(func(ctx *pulumi.Context) error {",
    `\t\tapp, err := bake.New${type}(ctx, "app", &bake.${type}Args{`,
    ...args.map(([name, value]) => `\t\t\t${name[0]!.toUpperCase()}${name.slice(1)}: ${goLiteral(value)},`),
    "\t\t})\n\t\tif err != nil {\n\t\t\treturn err\n\t\t}",
    `\t\tctx.Export("ref", ${member ? `app.Images.MapIndex(${goLiteral(member)}).Ref()` : "app.Ref"})`,
    "\t\treturn nil\n\t})\n}",
  ],
  yaml: ({ type, args, member }) => [
    `resources:\n  app:\n    type: bake:${type}\n    properties:`,
    ...args.map(([name, value]) => `      ${name}: ${literal(value)}`),
    `outputs:\n  ref: \${${refOf(member)}}`,
  ],
};

export function withExample(type: keyof typeof EXAMPLES, description: string): string {
  const { title, args, ...rest } = EXAMPLES[type];
  const program = { type, args: Object.entries<Value>(args), ...rest };
  const blocks = Object.entries(LANGUAGES).flatMap(([name, write]) => [`\`\`\`${name}`, ...write(program), "```"]);
  const example = ["{{% example %}}", `### ${title}`, "", ...blocks, "{{% /example %}}"];
  return [description, "", "{{% examples %}}", "## Example Usage", ...example, "{{% /examples %}}"].join("\n");
}
