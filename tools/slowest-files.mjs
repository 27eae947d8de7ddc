// A reporter for jest, which ends a run with its slowest files.
import { relative } from "node:path";

const SHOWN = 10;

export default class SlowestFiles {
  /**
   * @param {unknown} _contexts
   * @param {import("@jest/test-result").AggregatedResult} results
   */
  onRunComplete(_contexts, { testResults }) {
    const slowest = testResults.toSorted((a, b) => b.perfStats.runtime - a.perfStats.runtime).slice(0, SHOWN);
    const lines = slowest.map(({ perfStats, testFilePath, displayName }) => {
      const seconds = (perfStats.runtime / 1000).toFixed(0).padStart(5);
      return `${seconds} s  ${relative(".", testFilePath)}${displayName ? ` (${displayName.name})` : ""}\n`;
    });
    process.stderr.write(`\nThe slowest files:\n${lines.join("")}`);
  }
}
