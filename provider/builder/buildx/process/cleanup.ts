// Keeps the guardian told of what it must clear away, should this process be killed.
import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import type { Wards } from "./reaper";

/** Guards a process group or a folder, until the function that it returns is called. */
export type Guard = (ward: number | string) => () => void;

/** A guardian with nothing to guard stays this long, for the next build. */
const IDLE_MS = 5000;

export function openGuard(): Guard {
  const wards = new Set<number | string>();
  let guardian: Socket | undefined;
  let idle: NodeJS.Timeout | undefined;

  function tell(): void {
    const message: Wards = {
      groups: [...wards].filter((ward) => typeof ward === "number"),
      folders: [...wards].filter((ward) => typeof ward === "string"),
    };
    (guardian ??= startGuardian()).write(`${JSON.stringify(message)}\n`);
    clearTimeout(idle);
    if (!wards.size) idle = setTimeout(dismiss, IDLE_MS).unref();
  }

  function dismiss(): void {
    guardian?.end();
    guardian = undefined;
  }

  return (ward) => {
    wards.add(ward);
    tell();
    return () => void (wards.delete(ward) && tell());
  };
}

function startGuardian(): Socket {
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
