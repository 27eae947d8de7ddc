// Ending a process group: `docker`, the plugin that it started, and their helpers.
import { setTimeout as sleep } from "node:timers/promises";

const GRACE_MS = 3000;

/** An interrupt comes first. It lets buildx cancel the build on the builder, and say which targets had finished. */
export async function endGroup(group: number): Promise<void> {
  let isLeft = signal(group, "SIGINT");
  for (let waited = 0; isLeft && waited < GRACE_MS; waited += 20) {
    await sleep(20);
    isLeft = signal(group, 0);
  }
  if (isLeft) signal(group, "SIGKILL");
}

/** Whether any of the group was left to receive it. */
function signal(group: number, name: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(process.platform === "win32" ? group : -group, name);
  } catch {
    return false;
  }
}
