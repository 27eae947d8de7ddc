import { buildEnvironment } from "../../../provider/builder/buildx/bake-file/environment";
import { withExportersFor } from "../../../provider/builder/buildx/bake-file/exporters";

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

test("under the docker driver, only names that no image exporter has are loaded apart", () => {
  const builder = { name: "default", driver: "docker", platforms: [], nodes: 1, nodesDown: [] };
  const push = { type: "image", push: "true", name: "127.0.0.1:1/app" };
  const archive = { type: "docker", dest: "app.tar" };
  const target = { output: [push, { type: "docker", name: "127.0.0.1:1/app,app:dev" }, archive] };
  expect(withExportersFor(builder, target).output).toEqual([push, { type: "docker", name: "app:dev" }, archive]);
  expect(withExportersFor({ ...builder, driver: "remote" }, target)).toBe(target);
});
