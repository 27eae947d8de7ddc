// Tells the reaper what it must clean up, should this process be killed.
import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import type { ReapList } from "./reaper";

/** Puts a process group or a folder on the reaper's list, until the function that it returns is called. */
export type Reaper = (item: number | string) => () => void;

/** A reaper with an empty list stays this long, for the next build. */
const IDLE_MS = 5000;

export function openReaper(): Reaper {
  const items = new Set<number | string>();
  let pipe: Socket | undefined;
  let idle: NodeJS.Timeout | undefined;

  function sendList(): void {
    const list: ReapList = {
      groups: [...items].filter((item) => typeof item === "number"),
      folders: [...items].filter((item) => typeof item === "string"),
    };
    (pipe ??= startReaper()).write(`${JSON.stringify(list)}\n`);
    clearTimeout(idle);
    if (!items.size) idle = setTimeout(dismiss, IDLE_MS).unref();
  }

  function dismiss(): void {
    pipe?.end();
    pipe = undefined;
  }

  return (item) => {
    items.add(item);
    sendList();
    return () => void (items.delete(item) && sendList());
  };
}

function startReaper(): Socket {
  // This path also holds from the files that the package is bundled into.
  const child = spawn(process.execPath, [require.resolve("./reaper")], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
    windowsHide: true,
    env: {},
  });
  child.on("error", () => undefined).unref();
  return (child.stdin as Socket).on("error", () => undefined).unref();
}
