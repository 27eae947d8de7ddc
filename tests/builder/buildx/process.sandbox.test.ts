import { runDocker } from "../../../provider/builder/buildx/process/process";
import { isAlive, descendants, pathWith, until } from "../../faults/support";

const run = (docker: string, rest = {}) =>
  runDocker({ args: [], environment: { PATH: pathWith({ docker }) }, ...rest }, () => () => undefined);

test("what outlives docker and holds its output is ended, not waited for", async () => {
  const { ok, stdout } = await run("sleep 600 &\necho $!");
  expect(ok).toBe(true);
  await until(() => !isAlive({ pid: Number(stdout), command: "sleep 600 " }));
});

test("a buildx that ignores the interrupt is killed, with its children", async () => {
  const stop = new AbortController();
  const exit = run("trap '' INT\nsleep 601\nexit 0", { signal: stop.signal });
  const sleeper = () => descendants().find(({ command }) => command === "sleep 601 ");
  await until(sleeper);
  const child = sleeper();
  stop.abort();
  expect((await exit).ok).toBe(false);
  await until(() => !isAlive(child));
});

test("long output is cut between lines", async () => {
  const { stderr } = await run("seq -f line-%g-end 20000 >&2");
  expect(stderr).toMatch(/^line-1\d{4}-end\n[^]*line-20000-end\n$/);
});

test("a missing folder is not taken for a missing docker", async () => {
  await expect(run("", { directory: "/absent" })).rejects.toThrow("the folder /absent is missing");
});
