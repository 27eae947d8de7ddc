import { startProgress } from "../../provider/cli/build/progress";

function play(isTTY: boolean, environment = {}) {
  const written: string[] = [];
  const progress = startProgress({ isTTY, columns: 24, rows: 10, write: (text) => written.push(text) }, environment);
  const [api, web] = [progress.logOf("api"), progress.logOf("web")];
  api.status("1/2 RUN \x1b[31mmake\r everything");
  api.status("1/2 RUN \x1b[31mmake\r everything");
  web.warn("careful");
  api.warn("careful");
  progress.finish("api");
  api.info("built");
  progress.end();
  return written;
}

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test("a terminal gets a line for each running image, below the lines that stay", () => {
  expect(play(true)).toEqual(["warning: careful\napi    0 s  1/2 RUN mak\n", "\x1b[1A\x1b[Japi: built\n"]);
});

test.each([
  [false, {}],
  [true, { CI: "true" }],
])("a log gets each step once, as a plain line", (isTTY, environment) => {
  expect(play(isTTY, environment).join("")).toBe("api: 1/2 RUN make  everything\nwarning: careful\napi: built\n");
});
