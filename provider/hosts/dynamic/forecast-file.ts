// The preview of a dynamic resource has no outputs but its inputs. So the provider writes what it knows of them to a file
// that the program has named, and the program reads it once the engine has answered.
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Forecast } from "../../lifecycle";

/** What is absent is not known before the update. Nothing here derives from a secret. */
export interface KnownOutputs {
  digest?: string;
  platformDigests?: Record<string, string>;
  fingerprint?: string;
  /** `true` if they are those of the inputs. */
  tags?: string[] | true;
}

const [POLL_MS, LONGEST_WAIT_MS] = [10, 120_000];

export function newForecastPath(): string {
  return join(tmpdir(), `pulumi-bake-preview-${randomBytes(12).toString("hex")}.json`);
}

/**
 * The engine waits for one image's `diff` before it starts the next, and a forecast may need a request to a registry. So
 * the file is created at once, and filled later.
 * @param hasPlainTags The tags of the inputs have no placeholder.
 */
export function writeForecast(path: string, forecast: Promise<Forecast>, hasPlainTags: boolean): void {
  function write(text: string, flag: string): void {
    try {
      writeFileSync(path, text, { flag, mode: 0o600 });
    } catch {
      // The preview then shows the outputs as unknown.
    }
  }
  function textOf({ outputs, secretPaths }: Forecast): string {
    const known = (name: string): unknown =>
      secretPaths.some(([secret]) => secret === name) ? undefined : outputs[name];
    const [digest, platformDigests, fingerprint, tags] = ["digest", "platformDigests", "fingerprint", "tags"].map(
      known,
    );
    return JSON.stringify({ digest, platformDigests, fingerprint, tags: hasPlainTags || tags });
  }
  write("", "wx");
  void forecast.then(textOf, () => "{}").then((text) => write(text, "r+"));
}

/** Waits for the file to be filled, and removes it. There is none for an image that does not change. */
export async function takeForecast(path: string): Promise<KnownOutputs | undefined> {
  if (!existsSync(path)) return undefined;
  try {
    for (let waited = 0; waited < LONGEST_WAIT_MS; waited += POLL_MS) {
      const known = parse(readFileSync(path, "utf8"));
      if (known) return known;
      await sleep(POLL_MS);
    }
    return {};
  } finally {
    rmSync(path, { force: true });
  }
}

function parse(text: string): KnownOutputs | undefined {
  try {
    return JSON.parse(text) as KnownOutputs;
  } catch {
    return undefined;
  }
}
