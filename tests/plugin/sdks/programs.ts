// The cases as a Python and a Go program. Each runs under Pulumi's mocks, and prints what the SDK sent, by the case's name.
import { typeOf, type Case } from "./cases";

const quoted = JSON.stringify;
const isScalar = (value) => typeof value !== "object";

export function pythonProgram(cases: Case[]): string {
  function literal(value, leaves: boolean): string {
    if (Array.isArray(value)) return `[${value.map((each) => literal(each, leaves)).join(", ")}]`;
    if (!isScalar(value))
      return `{${Object.entries(value).map(([key, each]) => `${quoted(key)}: ${literal(each, leaves)}`)}}`;
    const text = { true: "True", false: "False" }[quoted(value)] ?? quoted(value);
    return leaves ? `output(${text})` : text;
  }
  const statements = cases.map(({ name, kind, values, outputs }) => {
    const args = Object.entries(values).map(([option, value]) => {
      const text = literal(value, outputs === "leaves");
      return `${option.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)}=${outputs === "whole" ? `output(${text})` : text}`;
    });
    return kind === "resolve"
      ? `bake.resolve_output(${args}, opts=pulumi.InvokeOptions(provider=bake.Provider(${quoted(`for-${name}`)})))`
      : `bake.${kind}(${quoted(name)}, ${args})`;
  });
  return `import json
import pulumi
import pulumi_bake as bake

sent = {}
output = pulumi.Output.from_input

class Mocks(pulumi.runtime.Mocks):
    def new_resource(self, args):
        sent[args.name] = args.inputs
        return "id", {}

    def call(self, args):
        sent[args.provider.split("::")[-2][len("for-"):]] = args.args
        return {"group": {}, "target": {}}

pulumi.runtime.set_mocks(Mocks())

@pulumi.runtime.test
def program():
${statements.map((line) => `    ${line}`).join("\n")}

program()
print(json.dumps(sent))
`;
}

const capitalized = (name: string) => name[0].toUpperCase() + name.slice(1);
const SCALARS = { string: "String", boolean: "Bool", number: "Float64", integer: "Int" };
const ANY = { $ref: "pulumi.json#/Any" };

/** The name of a type without its package, such as `StringArrayMap`. It is empty for any value. */
function goName({ type, $ref, items, additionalProperties }): string {
  if (items) return `${goName(items)}Array`;
  if (additionalProperties) return `${goName(additionalProperties)}Map`;
  return $ref?.endsWith(":Registry") ? "Registry" : (SCALARS[type] ?? "");
}

function goLiteral(declared, value, outputs: Case["outputs"]): string {
  const actual = Array.isArray(value)
    ? { items: ANY }
    : isScalar(value)
      ? { type: typeof value }
      : { additionalProperties: ANY };
  const type = goName(declared) ? declared : actual;
  const name = goName(type);
  const inner = (each) =>
    goLiteral(type.items ?? type.additionalProperties ?? ANY, each, outputs === "leaves" ? outputs : "none");
  const entries = Object.entries(isScalar(value) ? {} : value).map(([key, each]) =>
    Array.isArray(value) ? inner(each) : `${name === "Registry" ? capitalized(key) : quoted(key)}: ${inner(each)}`,
  );
  const qualified = name.startsWith("Registry") ? `bake.${name.replace(/Registry$/, "$&Args")}` : `pulumi.${name}`;
  const text = isScalar(value) ? `${qualified}(${quoted(value)})` : `${qualified}{${entries}}`;
  return outputs === "whole" || (outputs === "leaves" && isScalar(value)) ? `${text}.To${name}Output()` : text;
}

export function goProgram(cases: Case[]): string {
  const statements = cases.map(({ name, kind, values, outputs }) => {
    const args = Object.entries(values).map(
      ([option, value]) => `${capitalized(option)}: ${goLiteral(typeOf(kind, option), value, outputs)}`,
    );
    const provider = `pulumi.Provider(must(bake.NewProvider(ctx, ${quoted(`for-${name}`)}, nil)))`;
    return kind === "resolve"
      ? `bake.ResolveOutput(ctx, bake.ResolveOutputArgs{${args}}, ${provider})`
      : `must(bake.New${kind}(ctx, ${quoted(name)}, &bake.${kind}Args{${args}}))`;
  });
  return `package main

import (
	"encoding/json"
	"os"
	"strings"
	"sync"

	"example.com/pulumi-bake/sdk/go/bake"
	"github.com/pulumi/pulumi/sdk/v3/go/common/resource"
	"github.com/pulumi/pulumi/sdk/v3/go/pulumi"
)

type mocks struct {
	sync.Mutex
	sent map[string]any
}

func revealed(value resource.PropertyValue) (any, bool) {
	if value.IsSecret() {
		return value.SecretValue().Element.MapRepl(nil, revealed), true
	}
	if value.IsOutput() {
		return value.OutputValue().Element.MapRepl(nil, revealed), true
	}
	return nil, false
}

func (m *mocks) note(name string, inputs resource.PropertyMap) {
	m.Lock()
	defer m.Unlock()
	m.sent[name] = inputs.MapRepl(nil, revealed)
}

func (m *mocks) NewResource(args pulumi.MockResourceArgs) (string, resource.PropertyMap, error) {
	m.note(args.Name, args.Inputs)
	return "id", resource.PropertyMap{}, nil
}

func (m *mocks) Call(args pulumi.MockCallArgs) (resource.PropertyMap, error) {
	parts := strings.Split(args.Provider, "::")
	m.note(strings.TrimPrefix(parts[len(parts)-2], "for-"), args.Args)
	return resource.PropertyMap{}, nil
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var steps = []func(ctx *pulumi.Context){
${statements.map((line) => `\tfunc(ctx *pulumi.Context) { ${line} },`).join("\n")}
}

func main() {
	m := &mocks{sent: map[string]any{}}
	must(0, pulumi.RunErr(func(ctx *pulumi.Context) error {
		for _, step := range steps {
			step(ctx)
		}
		return nil
	}, pulumi.WithMocks("project", "stack", m)))
	must(0, json.NewEncoder(os.Stdout).Encode(m.sent))
}
`;
}
