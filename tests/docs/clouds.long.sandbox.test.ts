// The programs of the docs that need a cloud's package, which takes long to install.
import { providerPackages } from "../examples/project";
import { PROGRAMS, compile, usesCloud } from "./pages";

jest.setTimeout(900_000);

test("the programs for a cloud compile against its package", async () => {
  const programs = PROGRAMS.filter(usesCloud);
  expect(programs).not.toEqual([]);
  await compile(programs, await providerPackages());
});
