// A process of its own that outlives the provider by a moment. Pulumi does not forward a cancel, and a killed provider
// runs no handler, but the system always closes its end of this pipe. The reaper then ends what was still running.
import { createInterface } from "node:readline";
import { endGroup } from "./group";
import { removeTree } from "./remove-tree";

/** The process groups to end and the temporary folders to remove. Each line of the pipe replaces the last list. */
export interface ReapList {
  groups: number[];
  folders: string[];
}

async function reap(): Promise<void> {
  let list: ReapList = { groups: [], folders: [] };
  for await (const line of createInterface({ input: process.stdin })) {
    // The provider may have been killed in the middle of a line.
    if (line.endsWith("]}")) list = JSON.parse(line) as ReapList;
  }

  await Promise.all(list.groups.map(endGroup));
  await Promise.allSettled(list.folders.map(removeTree));
}

void reap();
