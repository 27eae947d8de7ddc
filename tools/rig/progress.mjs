// How far a long step is: one line that a terminal redraws, or a line now and then in a log.
import { say } from "./processes.mjs";

/** @param {string} title */
export function startProgress(title) {
  const { isTTY, columns } = process.stderr;
  const started = Date.now();
  let state = "starting";

  function elapsed() {
    const seconds = Math.round((Date.now() - started) / 1000);
    return seconds < 60 ? `${seconds} s` : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  }

  /** @param {string} text */
  const redraw = (text) => process.stderr.write(`\r${text.slice(0, (columns || 80) - 1)}\x1b[K`);
  const line = () => `${title}: ${state}, ${elapsed()}`;
  const timer = isTTY ? setInterval(() => redraw(line()), 250) : setInterval(() => say(line()), 20_000);
  timer.unref();

  return {
    elapsed,
    /** @param {string} text */
    report: (text) => void (state = text),
    stop() {
      clearInterval(timer);
      if (isTTY) redraw("");
    },
  };
}
