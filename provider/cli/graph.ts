import { linkOf, type Target } from "../target";
import { resolveDefinition, type Resolution } from "../definition";
import { TARGET_OPTIONS, requestOf, warn, type Command } from "./command";

export const command: Command = {
  options: { ...TARGET_OPTIONS, mermaid: { summary: "Print a Mermaid flowchart instead of a tree" } },
  run(invocation) {
    const resolution = resolveDefinition(requestOf(invocation));
    warn(resolution);
    return `${(invocation.has("mermaid") ? flowchart(resolution) : tree(resolution)).join("\n")}\n`;
  },
};

/** A target's main context, then its named ones. A graph is made to be pasted, so an address loses its credentials. */
function inputsOf({ target }: Resolution, name: string): { label?: string; location: string; link?: string }[] {
  const { context = ".", contexts = {} } = target[name] as Target;
  const shown = (location: string): string => location.replace(/^(https?:\/\/)[^/]*@/, "$1").replace(/\p{Cc}/gu, " ");
  const named = Object.keys(contexts)
    .sort()
    .map((label) => ({ label, location: shown(contexts[label]!), link: linkOf(contexts[label]!) }));
  return [{ location: shown(context) }, ...named];
}

function tree(resolution: Resolution): string[] {
  const lines: string[] = [];
  const drawn = new Set<string>();
  function branch(name: string, indent: string): void {
    drawn.add(name);
    const inputs = inputsOf(resolution, name);
    for (const [index, { label = "context", location, link }] of inputs.entries()) {
      const [fork, stem] = index === inputs.length - 1 ? ["└── ", "    "] : ["├── ", "│   "];
      const repeated = link !== undefined && drawn.has(link);
      lines.push(`${indent}${fork}${label}: ${location}${repeated ? " (see above)" : ""}`);
      if (link !== undefined && !repeated) branch(link, indent + stem);
    }
  }
  // Linked targets come first, so that each is drawn once, at the top level if it is selected.
  const selected = new Set(resolution.selected);
  for (const name of Object.keys(resolution.target).filter((name) => selected.has(name))) {
    lines.push(name);
    branch(name, "");
  }
  return lines;
}

function flowchart(resolution: Resolution): string[] {
  const quoted = (text: string): string =>
    `"${text.replace(/["#&<>|`]/g, (character) => `#${character.charCodeAt(0)};`)}"`;
  const targets = new Map(Object.keys(resolution.target).map((name, index) => [name, `t${index}`]));
  const contexts = new Map<string, string>();
  const edges = [...targets].flatMap(([name, id]) =>
    inputsOf(resolution, name).map(({ label, location, link }) => {
      if (link === undefined && !contexts.has(location)) contexts.set(location, `c${contexts.size}`);
      const arrow = link === undefined ? `${contexts.get(location)} -.->` : `${targets.get(link)} -->`;
      return `  ${arrow}${label ? `|${quoted(label)}|` : ""} ${id}`;
    }),
  );
  const selected = new Set(resolution.selected);
  return [
    "flowchart LR",
    ...[...targets].map(([name, id]) =>
      selected.has(name) ? `  ${id}[${quoted(name)}]` : `  ${id}([${quoted(name)}])`,
    ),
    ...[...contexts].map(([location, id]) => `  ${id}[/${quoted(location)}/]`),
    ...edges,
  ];
}
