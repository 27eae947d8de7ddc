// Ending a process group: `docker`, the plugin that it started, and their helpers.
import { execFile } from "node:child_process";
import { win32 } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const GRACE_MS = 3000;

/** An interrupt comes first. It lets buildx cancel the build on the builder, and say which targets had finished. */
export async function endGroup(group: number): Promise<void> {
  if (process.platform === "win32") return endTree(group);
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
    return process.kill(-group, name);
  } catch {
    return false;
  }
}

/** Windows has neither groups nor an interrupt to send. The builder cancels a build whose client is gone. */
function endTree(root: number): Promise<void> {
  const taskkill = win32.join(process.env.SystemRoot ?? "C:\\Windows", "System32", "taskkill.exe");
  return new Promise((done) =>
    execFile(taskkill, ["/pid", `${root}`, "/t", "/f"], { windowsHide: true }, () => done()),
  );
}
