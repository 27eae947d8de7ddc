// The provider's part: waits for an image's line, and takes its outline if that is of the same Spec.
import { readFileSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Spec } from "../../../spec";
import type { Run } from "../../../lifecycle";
import type { Outline } from "../../../sources";
import { keyOf, type Line } from "./file";

interface Reader {
  lines: Map<string, Line>;
  /** When the last line came. */
  heardAt: number;
  hasEnded: boolean;
}

const POLL_MS = 5;
/** The thread may be hashing a huge file. If it is gone instead, this is what a preview loses. */
const LONGEST_SILENCE_MS = 10_000;

export async function outlineOf(spec: Spec, path: string, run: Run): Promise<Outline | undefined> {
  const reader = run.once<Reader>(`outlines ${path}`, () => ({
    lines: new Map(),
    heardAt: performance.now(),
    hasEnded: false,
  }));
  for (let looks = 0; !reader.lines.has(spec.name) && !reader.hasEnded; looks++) {
    if (looks > 0) await sleep(POLL_MS);
    readOn(reader, path);
  }
  const { scan } = reader.lines.get(spec.name) ?? {};
  const isAlike = scan?.variables.every(([name, isSet]) => isSet === (run.environment(name) !== undefined));
  return isAlike && scan!.key === keyOf(spec) ? scan!.outline : undefined;
}

function readOn(reader: Reader, path: string): void {
  try {
    // The last piece is not a whole line yet.
    for (const text of readFileSync(path, "utf8").split("\n").slice(reader.lines.size, -1)) {
      const line = text ? (JSON.parse(text) as Line) : undefined;
      if (line) reader.lines.set(line.name, line);
      else reader.hasEnded = true;
      reader.heardAt = performance.now();
    }
    reader.hasEnded ||= performance.now() - reader.heardAt > LONGEST_SILENCE_MS;
    if (reader.hasEnded) rmSync(path);
  } catch {
    reader.hasEnded = true;
  }
}
