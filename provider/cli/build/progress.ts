// Shows builds as they run. A terminal gets one line for each image, redrawn in place. A CI log gets plain lines.
import { stripVTControlCharacters } from "node:util";
import type { Log } from "../../lifecycle";

export interface BuildProgress {
  logOf(label: string): Log;
  warn(text: string): void;
  fail(label: string, text: string): void;
  /** Removes an image's line. */
  finish(label: string): void;
  end(): void;
}

type Screen = Pick<NodeJS.WriteStream, "isTTY" | "columns" | "rows"> & { write(text: string): unknown };

const REDRAW_MS = 100;

export function startProgress(screen: Screen, environment = process.env): BuildProgress {
  const isLive = screen.isTTY && environment.TERM !== "dumb" && !environment.CI;
  const running = new Map<string, { text: string; since: number }>();
  const warned = new Set<string>();
  let drawn = 0;

  /** Writes lines that stay, and below them those of the running images. */
  function draw(lasting = ""): void {
    const lines = isLive ? liveLines() : [];
    const erase = drawn > 0 ? `\x1b[${drawn}A\x1b[J` : "";
    drawn = lines.length;
    const text = erase + lasting + lines.map((line) => `${line}\n`).join("");
    if (text) screen.write(text);
  }

  /** A line that wraps or scrolls off the screen could not be erased. */
  function liveLines(): string[] {
    const width = Math.max(...[...running.keys()].map((label) => label.length));
    const lines = [...running].map(
      ([label, { text, since }]) =>
        `${label.padEnd(width)}  ${`${Math.floor((Date.now() - since) / 1000)} s`.padStart(5)}  ${text}`,
    );
    const room = Math.max(1, (screen.rows || 24) - 2);
    const shown = lines.length > room ? [...lines.slice(0, room), `and ${lines.length - room} more`] : lines;
    return shown.map((line) => line.slice(0, (screen.columns || 80) - 1));
  }

  function warn(text: string): void {
    if (!warned.has(text)) draw(`warning: ${text}\n`);
    warned.add(text);
  }

  function status(label: string, written: string): void {
    const text = stripVTControlCharacters(written).replace(/\p{Cc}+/gu, " ");
    const before = running.get(label);
    running.set(label, { text, since: before?.since ?? Date.now() });
    if (!isLive && text && text !== before?.text) draw(`${label}: ${text}\n`);
  }

  const timer = isLive ? setInterval(() => draw(), REDRAW_MS).unref() : undefined;
  return {
    logOf: (label) => ({ info: (text) => draw(`${label}: ${text}\n`), warn, status: (text) => status(label, text) }),
    warn,
    fail: (label, text) => draw(`${label}: error: ${text}\n`),
    finish: (label) => void running.delete(label),
    end() {
      clearInterval(timer);
      running.clear();
      draw();
    },
  };
}
