// Tests need a name for the registry other than localhost, as k3d gives its own. They take the machine's.
import { readFileSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";

/**
 * Where that name does not stand for 127.0.0.1, the command gets a mount namespace with an /etc/hosts of its own.
 * @param {string} root @returns {string[]} What goes before the command.
 */
export function withNameOnLoopback(root) {
  const name = hostname().toLowerCase();
  const lines = readFileSync("/etc/hosts", "utf8")
    .split("\n")
    .map((line) => line.replace(/#.*/, "").trim().toLowerCase().split(/\s+/));
  const addresses = lines.filter((words) => words.includes(name, 1)).map(([address]) => address);
  if (addresses.length && addresses.every((address) => address === "127.0.0.1")) return [];

  const others = lines.map((words) => words.filter((word) => word !== name)).filter((words) => words.length > 1);
  const file = join(root, "hosts");
  writeFileSync(file, [...others, ["127.0.0.1", name]].map((words) => `${words.join(" ")}\n`).join(""));
  return ["unshare", "--mount", "sh", "-c", 'mount --bind "$0" /etc/hosts && exec "$@"', file];
}
