import { type Login, openBuilderAuth } from "../../../provider/registry";
import { environmentOf } from "../../../provider/text";
import { basic } from "../../support/gate";
import { startProxy } from "../../support/proxy";
import { scratch } from "../../support/tree";
import { failure } from "../images";

function authWith(logins: Login[], files: Record<string, string> = {}) {
  const environment = environmentOf({ DOCKER_CONFIG: scratch(files), PATH: "" });
  return openBuilderAuth({ logins, environment, retry: { pause: 1 } });
}

const challengeOf = (host: string, scope = "repository:me/app:pull,push") => ({
  host,
  realm: `http://${host}/token`,
  service: "registry",
  scopes: [scope],
});

test("BuildKit's name for Docker Hub finds its login, and another host finds none", async () => {
  const auth = authWith([{ address: "docker.io", username: "me", password: "secret" }]);
  expect(await auth.credential("registry-1.docker.io")).toMatchObject({ username: "me", password: "secret" });
  expect(await auth.credential("127.0.0.1:1")).toEqual({ source: "no login" });
});

test("a token comes from the first login that works, also a scoped one, and after a transient error", async () => {
  const proxy = await startProxy({ auth: "token" });
  const config = JSON.stringify({ auths: { [proxy.host]: { auth: basic("deployer", proxy.login.password) } } });
  const files = { [`buildx/config/${proxy.host}/me/app@push/config.json`]: config, "config.json": "broken" };
  void proxy.fail(/token/, 503, 1);
  const { token, seconds } = await authWith([{ ...proxy.login, password: "old" }], files).token(
    challengeOf(proxy.host),
  );
  expect(proxy.tokens()).toEqual([token]);
  expect(seconds).toBeGreaterThan(0);
  expect(proxy.log.at(-1)!.headers.authorization).toBe(`Basic ${basic("deployer", proxy.login.password)}`);
});

test("a token service that rejects every login gives an error without the password", async () => {
  const proxy = await startProxy({ auth: "token" });
  void proxy.fail(/token/, { status: 401, body: { details: "hunter2-old is wrong" } });
  const auth = authWith([{ ...proxy.login, password: "hunter2-old" }]);
  const { message } = await failure(auth.token(challengeOf(proxy.host)));
  expect(message).toContain("answered 401 Unauthorized (*** is wrong)");
});
