import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { jsonSchema } from "../../provider/definition/yamlfile/syntax/schema";

const path = join(__dirname, "../../yamlfile.schema.json");

test("yamlfile.schema.json is current; UPDATE_SCHEMA=1 writes it", () => {
  if (process.env.UPDATE_SCHEMA) writeFileSync(path, `${JSON.stringify(jsonSchema(), null, 2)}\n`);
  expect(JSON.parse(readFileSync(path, "utf8"))).toEqual(jsonSchema());
});
