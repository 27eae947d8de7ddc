// A process of its own that outlives the provider by a moment. Pulumi does not forward a cancel, and a killed provider
// runs no handler, but the system always closes its end of this pipe. What was still running is then cleared away.
import { rmSync } from "node:fs";
import { createInterface } from "node:readline";
import { endGroup } from "./group";

/** What is under way: process groups and temporary folders. */
export interface Wards {
  groups: number[];
  folders: string[];
}

async function guard(): Promise<void> {
  let wards: Wards = { groups: [], folders: [] };
  for await (const line of createInterface({ input: process.stdin })) {
    // The provider may have been killed in the middle of a line.
    if (line.endsWith("]}")) wards = JSON.parse(line) as Wards;
  }

  await Promise.all(wards.groups.map(endGroup));
  for (const folder of wards.folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

void guard();
