import { loadDefinition } from "../definition";
import { FILE_OPTIONS, requestOf, toJson, warn, type Command } from "./command";
import { table } from "./table";

export const command: Command = {
  options: { ...FILE_OPTIONS, json: { summary: "Print JSON" } },
  run(invocation) {
    const definition = loadDefinition(requestOf(invocation));
    warn(definition);
    const targets = shown(
      [...definition.targets].map(([name, { attributes }]) => ({ name, description: attributes.description })),
    );
    const groups = shown(
      [...definition.groups].map(([name, { description, targets }]) => ({ name, description, targets })),
    );
    const variables = definition.variables().sort(byName);
    if (invocation.has("json")) return toJson({ targets, groups, variables });

    const sections = [
      [["TARGET", "DESCRIPTION"], ...targets.map(({ name, description = "" }) => [name, description])],
      [
        ["GROUP", "TARGETS", "DESCRIPTION"],
        ...groups.map(({ name, targets, description = "" }) => [name, targets.join(", "), description]),
      ],
      [
        ["VARIABLE", "TYPE", "VALUE", "DESCRIPTION"],
        ...variables.map(({ name, type = "", value = "<null>", description = "" }) => [name, type, value, description]),
      ],
    ];
    return sections
      .filter((rows) => rows.length > 1)
      .map(table)
      .join("\n");
  },
};

const byName = (a: { name: string }, b: { name: string }): number => (a.name < b.name ? -1 : 1);

/** By Bake's convention, a name that starts with an underscore is private. */
function shown<Item extends { name: string }>(items: Item[]): Item[] {
  return items.filter(({ name }) => !name.startsWith("_")).sort(byName);
}
