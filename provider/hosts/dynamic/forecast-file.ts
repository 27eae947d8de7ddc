// The preview of a dynamic resource has no outputs but its inputs. So the provider writes what it knows of them to a file
// that the program has named, and the program reads it once the engine has answered.
import { randomBytes } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Forecast } from "../../lifecycle";

/** What is absent is not known before the update. Nothing here derives from a secret. */
export interface KnownOutputs {
  digest?: string;
  platformDigests?: Record<string, string>;
  fingerprint?: string;
  /** `true` if they are those of the inputs. */
  tags?: string[] | true;
}

export function newForecastPath(): string {
  return join(tmpdir(), `pulumi-bake-preview-${randomBytes(12).toString("hex")}.json`);
}

/** @param hasPlainTags The tags of the inputs have no placeholder. */
export function writeForecast(path: string, { outputs, secretPaths }: Forecast, hasPlainTags: boolean): void {
  const known = (name: string): unknown =>
    secretPaths.some(([secret]) => secret === name) ? undefined : outputs[name];
  const [digest, platformDigests, fingerprint, tags] = ["digest", "platformDigests", "fingerprint", "tags"].map(known);
  try {
    const text = JSON.stringify({ digest, platformDigests, fingerprint, tags: hasPlainTags || tags });
    writeFileSync(path, text, { flag: "wx", mode: 0o600 });
  } catch {
    // The preview then shows the outputs as unknown.
  }
}

/** Reads the file and removes it. There is none for an image that does not change. */
export function takeForecast(path: string): KnownOutputs | undefined {
  try {
    const text = readFileSync(path, "utf8");
    rmSync(path);
    return JSON.parse(text) as KnownOutputs;
  } catch {
    return undefined;
  }
}
