// Does what a page says, block by block, as a new user with an empty Pulumi account would.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join, relative } from "node:path";
import { run } from "../examples/project";
import { repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";
import { ROOT, read, type Block } from "./pages";

/** A folder with what `npm pack` and `npm run plugin` write. It packs the package as it is built already. */
export async function packedCheckout(): Promise<string> {
  const folder = scratch();
  const isPacked = (path) => !/^(\.git|tests)$|node_modules$|\.t(ar\.)?gz$/.test(relative(ROOT, path));
  cpSync(ROOT, folder, { recursive: true, filter: isPacked });
  writeFileSync(join(folder, "package.json"), JSON.stringify({ ...JSON.parse(read("package.json")), scripts: {} }));
  await Promise.all([run(folder, ["npm", "pack"]), run(ROOT, ["node", "tools/plugin.mjs", folder])]);
  return folder;
}

/** @param root The user's repository. */
export function startReader(root: string, checkout: string) {
  const own = scratch();
  symlinkSync(join(__dirname, "node-host.cjs"), join(own, "pulumi-language-nodejs"));
  const env = {
    BAKE: checkout,
    REGISTRY: repository(),
    PATH: own + delimiter + process.env.PATH,
    PULUMI_HOME: scratch(),
    PULUMI_BACKEND_URL: `file://${scratch()}`,
    PULUMI_SKIP_CONFIRMATIONS: "true",
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
  };
  let folder = root;

  /** Gives what the commands printed. The next ones run in the folder where these end. */
  async function type(commands: string): Promise<string> {
    const printed = await run(folder, ["bash", "-ec", `exec 2>&1\n${commands}\npwd > "$0"`, join(own, "pwd")], env);
    folder = readFileSync(join(own, "pwd"), "utf8").trim();
    return printed;
  }

  /** Runs each `sh` block, expects each `text` block in its output, and saves any other as the file of its first line. */
  async function follow(blocks: Block[]): Promise<string> {
    let printed = "";
    for (const { language, text } of blocks) {
      if (language === "sh") printed = await type(text);
      else if (language === "text") for (const line of text.trim().split("\n")) expect(printed).toContain(line);
      else writeTree(root, { [/^(?:#|\/\/) (\S+)\n/.exec(text)[1]]: text });
    }
    return printed;
  }
  return { type, follow, registry: env.REGISTRY };
}
