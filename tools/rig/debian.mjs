// Tools that are unpacked from Debian's packages. Nothing is installed: a package would add a system service.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { onPath, run } from "./processes.mjs";

export const hasDebianPackages = () => Boolean(onPath("apt-get") && onPath("dpkg"));

/**
 * @param {Record<string, string>} packages The package of each program. The suite decides its version.
 * @param {string} [suite] Another suite than the machine's own.
 * @returns {import("./catalog.mjs").Source}
 */
export function debianPackages(packages, suite) {
  return {
    lacks: () => (hasDebianPackages() ? undefined : "Install them with your system's package manager."),
    async install(names, cwd, report) {
      report(`unpacking Debian's packages${suite ? ` from ${suite}` : ""}`);
      mkdirSync(join(cwd, "lists/partial"), { recursive: true });
      const settings = [`Dir::State::Lists=${cwd}/lists`, `Dir::Cache=${cwd}`, "Acquire::Languages=none"];
      if (suite) settings.push(`Dir::Etc::SourceList=${await writeSources(cwd, suite)}`, "Dir::Etc::SourceParts=-");
      const apt = ["apt-get", ...settings.flatMap((setting) => ["-o", setting])];
      await run([...apt, "update"], { cwd });
      await run([...apt, "download", ...new Set(names.map((name) => packages[name] ?? name))], { cwd });
      for (const file of readdirSync(cwd)) if (file.endsWith(".deb")) await run(["dpkg", "-x", file, "root"], { cwd });
      for (const file of readdirSync(join(cwd, "root"), { recursive: true, withFileTypes: true })) {
        const isWanted = file.isFile() && names.includes(file.name) && /^s?bin$/.test(basename(file.parentPath));
        if (isWanted) renameSync(join(file.parentPath, file.name), join(cwd, "out", file.name));
      }
      for (const name of names) requireLibraries(join(cwd, "out", name));
    },
  };
}

/** An unpacked program lacks what its package depends on. @param {string} program */
function requireLibraries(program) {
  const { stdout, stderr } = spawnSync("ldd", [program], { encoding: "utf8" });
  const missing = `${stdout}${stderr}`.match(/\S.*not found.*/)?.[0];
  if (missing) throw new Error(`Debian's ${basename(program)} cannot run here: ${missing}. Put another on PATH.`);
}

/** Names the suite at the mirror that this machine's apt uses. @param {string} folder @param {string} suite */
async function writeSources(folder, suite) {
  const listed = await run(["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)"]);
  const mirror = listed.split("\n").find((address) => /\/debian(\.list)?\/?$/.test(address));
  if (!mirror) {
    throw new Error(
      "apt has no mirror of Debian to take a Docker engine from. Put Docker 24 or later on PATH, with its dockerd.",
    );
  }
  const file = join(folder, "sources.list");
  writeFileSync(file, `deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror} ${suite} main\n`);
  return file;
}
