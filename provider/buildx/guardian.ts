// A process of its own that outlives the provider by a moment. Pulumi does not forward a cancel, and a killed provider
// runs no handler, but the system always closes its end of this pipe. What was still running is then cleared away.
import { rmSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

/** What is under way: process groups and temporary folders. */
export interface Wards {
  groups: number[];
  folders: string[];
}

/** Whether any of the group was left to receive it. */
function signal(group: number, name: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(process.platform === "win32" ? group : -group, name);
  } catch {
    return false;
  }
}

async function guard(): Promise<void> {
  let wards: Wards = { groups: [], folders: [] };
  for await (const line of createInterface({ input: process.stdin })) wards = JSON.parse(line) as Wards;

  // An interrupt lets buildx cancel the build on the builder.
  let groups = wards.groups.filter((group) => signal(group, "SIGINT"));
  for (let waited = 0; groups.length && waited < 2000; waited += 20) {
    await sleep(20);
    groups = groups.filter((group) => signal(group, 0));
  }
  for (const group of groups) signal(group, "SIGKILL");
  for (const folder of wards.folders) rmSync(folder, { recursive: true, force: true });
}

void guard();
