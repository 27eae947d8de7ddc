import { buildEnvironment } from "../../../provider/builder/buildx/environment";

test("buildx gets no variable that would change the definition", () => {
  const inherited = { PATH: "/bin", SOURCE_DATE_EPOCH: "1", BUILDX_BAKE_FILE: "other.hcl", TMPDIR: "/tmp" };
  expect(buildEnvironment(inherited, [], "/own", "linux")).toEqual({ PATH: "/bin", TMPDIR: "/own" });
});

test("on Windows, names have no case and Go is told to follow junctions", () => {
  const inherited = { Path: "C:\\bin", Source_Date_Epoch: "1", Tmp: "C:\\tmp", GoDebug: "http2client=0" };
  expect(buildEnvironment(inherited, [], "C:\\own", "win32")).toEqual({
    PATH: "C:\\bin",
    TMP: "C:\\own",
    GODEBUG: "http2client=0,winsymlink=0",
  });
});
