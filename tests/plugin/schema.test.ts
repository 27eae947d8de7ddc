import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BAKE, COMPOSE, IMAGE, TARGET } from "../../provider/spec/options";
import { packageSchema } from "../../provider/hosts/plugin/schema";
import { publicationOf } from "../../provider/hosts/plugin/schema/publication";

const path = join(__dirname, "../../schema.json");
const schema = JSON.parse(JSON.stringify(packageSchema()));
const inputsOf = (type: string) => schema.resources[`bake:index:${type}`].inputProperties;

test("schema.json is current; UPDATE_SCHEMA=1 writes it", () => {
  if (process.env.UPDATE_SCHEMA) writeFileSync(path, `${JSON.stringify(schema, null, 2)}\n`);
  expect(JSON.parse(readFileSync(path, "utf8"))).toEqual(schema);
});

test.each(Object.entries({ Bake: BAKE, Compose: COMPOSE, Target: TARGET, Image: IMAGE }))(
  "%s has every option of its table, each with a description",
  (type, table) => {
    const described = Object.entries(inputsOf(type)).filter(([, { description }]) => description.length > 10);
    expect(described.map(([name]) => name)).toEqual(Object.keys(table));
  },
);

const STRING = { type: "string" };
const STRINGS = { type: "array", items: STRING };
const mapOf = (additionalProperties: object) => ({ type: "object", additionalProperties });

test.each([
  ["Bake", "variables", mapOf(STRING)],
  ["Bake", "environment", mapOf(STRING)],
  ["Bake", "set", mapOf({ $ref: "pulumi.json#/Any" })],
  ["Bake", "only", mapOf(STRINGS)],
  ["Bake", "concurrency", { type: "integer" }],
  ["Bake", "registries", { type: "array", items: { $ref: "#/types/bake:index:Registry" } }],
  ["Image", "args", mapOf(STRING)],
  ["Image", "cacheTo", STRINGS],
  ["Image", "only", STRINGS],
  ["Image", "noCache", { type: "boolean" }],
])("%s.%s has a type that every language can spell", (type, name, expected) => {
  expect(inputsOf(type)[name]).toEqual({ ...expected, description: expect.any(String) });
});

test("no union has a list or a map in it, which Pulumi's Python runtime cannot send", () => {
  const members = [];
  JSON.stringify(schema, (key, value) => (key === "oneOf" && members.push(...value), value));
  expect(members.filter(({ type }) => !["string", "boolean", "integer"].includes(type))).toEqual([]);
});

test("every public address comes from the repository in package.json", () => {
  expect(publicationOf(undefined, "1.2.3")).toEqual({});
  expect(publicationOf("git+https://github.com/OWNER/NAME.git", "1.2.3")).toEqual({
    publisher: "OWNER",
    namespace: "owner",
    repository: "https://github.com/OWNER/NAME",
    homepage: "https://github.com/OWNER/NAME",
    logoUrl: "https://raw.githubusercontent.com/OWNER/NAME/v1.2.3/docs/logo.svg",
    pluginDownloadURL: "github://api.github.com/OWNER/NAME",
  });
  expect(existsSync(join(__dirname, "../../docs/logo.svg"))).toBe(true);
  expect(() => publicationOf("OWNER/NAME", "1.2.3")).toThrow("must have the form");
});
