// Tools from conda-forge and PyPI, through the clients as this machine has them set up.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { onPath, run } from "./processes.mjs";

/**
 * @param {Record<string, string>} versions By package, each of which is one program of the same name.
 * @returns {import("./catalog.mjs").Source}
 */
export function condaPackages(versions) {
  const advice = "Install them, or micromamba (https://mamba.readthedocs.io) to have them taken from conda-forge.";
  return {
    lacks: () => (onPath("micromamba") ? undefined : advice),
    async install(names, work, report) {
      report("unpacking conda-forge's packages");
      await run([
        ...["micromamba", "create", "--yes", "--no-deps", "--override-channels", "--channel", "conda-forge"],
        ...["--root-prefix", join(work, "mamba"), "--prefix", join(work, "prefix")],
        ...names.map((name) => `${name}=${versions[name]}`),
      ]);
      for (const name of names) copyFileSync(join(work, "prefix/bin", name), join(work, "out", name));
    },
  };
}

/**
 * A package with all that it depends on. Its programs find their libraries by relative paths, so it may be moved.
 * @param {string} requirement @returns {import("./catalog.mjs").Source}
 */
export function condaEnvironment(requirement) {
  return {
    lacks: () => (onPath("micromamba") ? undefined : "Install micromamba (https://mamba.readthedocs.io)."),
    async install([name = ""], work, report) {
      report("installing conda-forge's packages");
      await run([
        ...["micromamba", "create", "--yes", "--always-copy", "--override-channels", "--channel", "conda-forge"],
        ...["--root-prefix", join(work, "mamba"), "--prefix", join(work, "out", name), requirement],
      ]);
    },
  };
}

/**
 * A virtual environment. It is moved afterwards, which only its `python` survives: use `python -m pip`.
 * @param {string[]} requirements @returns {import("./catalog.mjs").Source}
 */
export function pythonEnvironment(requirements) {
  return {
    lacks: () => (onPath("python3") ? undefined : "Install Python 3.10 or later, with its venv module."),
    async install([name = ""], work, report) {
      report("installing PyPI's packages");
      const folder = join(work, "out", name);
      await run(["python3", "-m", "venv", folder]);
      await run([join(folder, "bin/python"), "-m", "pip", "install", ...requirements]);
    },
  };
}
