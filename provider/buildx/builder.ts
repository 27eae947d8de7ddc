import { BakeError } from "../text/error";
import { runBuildx } from "./process";

export interface Builder {
  name: string;
  driver: string;
  /** Of all its nodes. Empty for a builder that starts only with its first build. */
  platforms: string[];
}

/** Asks buildx about a builder, or about the current one. Rejects if it, or one of its nodes, cannot be reached. */
export async function inspectBuilder(name: string | undefined): Promise<Builder> {
  const { ok, stdout, stderr } = await runBuildx({ args: ["inspect", ...(name ? [`--builder=${name}`] : [])] });
  const values = (key: string): string[] =>
    [...stdout.matchAll(new RegExp(`^${key}: +(.*)$`, "gm"))].map(([, value]) => value!);
  const [[found = ""], [driver = ""]] = [values("Name"), values("Driver")];
  // A remote node is not ours to start, so one that is inactive is down.
  const isDown = driver === "remote" && values("Status").some((status) => status !== "running");
  const fault = ok
    ? (values("Error")[0] ?? (isDown && `a node of "${found}" does not answer`))
    : stderr.replace(/^ERROR: /, "").trim();
  if (fault) throw new BakeError(fault);
  const platforms = values("Platforms").flatMap((line) => line.replaceAll("*", "").split(", "));
  return { name: found, driver, platforms: [...new Set(platforms)] };
}
