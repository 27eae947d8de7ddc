import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BAKE, COMPOSE, IMAGE, TARGET } from "../../provider/spec/options";
import { packageSchema } from "../../provider/hosts/plugin/schema";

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
  ["Bake", "set", mapOf({ oneOf: [STRING, STRINGS] })],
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
