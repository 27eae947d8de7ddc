// Builds side by side: when each ends, and what it says.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { running, startBarrier, tiny, until } from "../faults/support";
import { startProxy } from "../support/proxy";
import { digestOf } from "../support/pull";
import { BASE_IMAGE, failureOf, repository } from "../support/stack";
import { scratch } from "../support/tree";
import { BACKENDS, runsOn, withSecret } from "./builds";

const PUSH = { output: [{ type: "registry" }] };

describe.each(BACKENDS)("%s", (backend) => {
  const startRun = runsOn(backend);

  test("each build ends when it is done, and a failed one shows its log while another still runs", async () => {
    const [{ build }, barrier, directory, name, statuses] = [
      startRun(),
      await startBarrier(),
      scratch(),
      repository(),
      [],
    ];
    const watch = ({ kind, text }) => kind !== "log" && statuses.push(text);
    const slow = build(directory, { slow: running(`echo compiling && ${barrier.command}`) }, { watch });
    await until(() => statuses.includes("2/2 RUN echo compili… | compiling"));
    const [pushed, failure] = await Promise.all([
      build(directory, {
        child: { "dockerfile-inline": "FROM base", contexts: { base: "target:base" }, tags: [name], ...PUSH },
        base: tiny(),
      }),
      failureOf(build(directory, { failing: running("echo the cause && seq 30 && false") }, { watch })),
    ]);
    expect(await digestOf(name)).toBe(pushed.digest);
    expect(failure).toMatch(
      /^failing \(inline\):3: RUN .* exited with 1\n {2}… 11 earlier lines; PULUMI_BAKE_VERBOSE=1 .*\n {2}\| 11\n/,
    );
    expect(statuses).toContain(failure);
    expect(await pushed.read(`sha256:${"0".repeat(64)}`)).toBeUndefined();
    barrier.open();
    await slow;
  });

  test("a step that images share runs once, though they read different files", async () => {
    const [{ filesOf }, barrier] = [startRun(), await startBarrier()];
    const Dockerfile = `FROM ${BASE_IMAGE}\nCOPY lib /\nRUN ${barrier.command} && head -c8 /dev/urandom | od -x > /id\nARG F\nCOPY $F /\n`;
    const directory = scratch({ Dockerfile, lib: "lib", a: "a", b: "b" });
    const builds = ["a", "b"].map(async (F) =>
      readFileSync(join(await filesOf(directory, { args: { F } }), "id"), "utf8"),
    );
    await until(barrier.waiting);
    barrier.open();
    expect(new Set(await Promise.all(builds)).size).toBe(1);
  });

  test("a cancelled build stops, and the others go on", async () => {
    const [{ build }, directory, stop] = [startRun(), scratch(), new AbortController()];
    const [first, second] = [await startBarrier(), await startBarrier()];
    const cancelled = failureOf(build(directory, { a: running(first.command) }, { signal: stop.signal }));
    const other = build(directory, { b: running(second.command) });
    await until(() => first.waiting() && second.waiting());
    stop.abort();
    expect(await cancelled).toBe('the build of target "a" was cancelled');
    await until(() => !first.waiting());
    second.open();
    await other;
  });

  test("the run's signal cancels what builds and what waits for its turn", async () => {
    const [stop, barrier, directory] = [new AbortController(), await startBarrier(), scratch()];
    const { build } = startRun({}, stop.signal);
    const limit = { group: "all", most: 1 };
    const failures = ["a", "b"].map((name) =>
      failureOf(build(directory, { [name]: running(barrier.command) }, { limit })),
    );
    await until(barrier.waiting);
    stop.abort();
    expect(await Promise.all(failures)).toEqual(
      ["a", "b"].map((name) => `the build of target "${name}" was cancelled`),
    );
  });

  test("a failure names the Dockerfile and the line, and statuses are short", async () => {
    const [{ build }, statuses] = [startRun(), []];
    const directory = scratch({
      "jobs/Dockerfile": `FROM ${BASE_IMAGE} AS one\nARG WHAT=compiling\n\nRUN true\nRUN echo $WHAT >&2 && mkae build\nFROM scratch AS two\nCOPY rnu.sh .\n`,
      Yamlfile: `targets:\n  app:\n    from: ${BASE_IMAGE}\n    steps:\n      - run: { command: exit 3 }\n`,
    });
    const watch = ({ kind, text }) => kind === "status" && statuses.push(text);
    const failures = await Promise.all([
      failureOf(build(directory, { jobs: { context: "jobs", target: "one" } }, { watch })),
      failureOf(build(directory, { copy: { context: "jobs", target: "two" } })),
      failureOf(build(directory, { app: { dockerfile: "Yamlfile" } })),
    ]);
    expect(failures).toEqual([
      "jobs/Dockerfile:5: RUN echo compiling >&2 && mkae build exited with 127\n  | compiling\n  | /bin/sh: mkae: not found",
      'jobs/Dockerfile:7: COPY rnu.sh . failed: "/rnu.sh": not found',
      expect.stringMatching(/^Yamlfile:5:9: RUN .*exit 3.* exited with 3\n {2}5 \| /),
    ]);
    expect(statuses).toContain("one 3/3 RUN echo compiling >&2 && mkae build");
  });

  test("a failure after the push began has the image's digest", async () => {
    const [{ build }, proxy, name] = [startRun(), await startProxy(), repository()];
    void proxy.fail(/./, 403);
    const cache = { "cache-to": [{ type: "registry", ref: `${repository(proxy.host)}/cache` }] };
    const refusing = await startProxy({
      intercept: ({ line }) => (/^PUT .*manifests\/2/.test(line) ? 403 : undefined),
    });
    const tags = [1, 2].map((tag) => `${name.replace(/^[^/]+/, refusing.host)}:${tag}`);
    const failure = (target) => build(scratch(), { app: { ...target, ...PUSH } }).catch((error) => error.push);
    expect(await failure(tiny(...tags))).toMatchObject({ digests: [await digestOf(`${name}:1`)] });
    expect(await failure({ ...running("false", name), ...cache })).toBeUndefined();
  });

  test("a cache export that may fail does not fail the build", async () => {
    const proxy = await startProxy();
    void proxy.fail(/./, 403);
    const cache = { type: "registry", ref: `${repository(proxy.host)}/cache`, "ignore-error": "true" };
    const built = await startRun().build(scratch(), { app: { ...tiny(repository()), ...PUSH, "cache-to": [cache] } });
    expect([built.digest, proxy.log.length > 0]).toEqual([expect.stringMatching(/^sha256:/), true]);
  });

  test("an image's log shows no secret of another image, with which it may share a step", async () => {
    const [{ build }, directory, log] = [startRun(), scratch(), []];
    const watch = ({ text }) => text.startsWith("  | key=") && log.push(text);
    await Promise.all([
      build(directory, { first: running("echo key=second-value") }, { watch }),
      build(directory, { second: tiny() }, withSecret("second-value")),
    ]);
    expect(log).toEqual(["  | key=[secret]"]);
  });

  test("a hang of a base image's registry, of a token service or of a cache's registry is ended", async () => {
    const { build } = startRun({ PULUMI_BAKE_STALL_TIMEOUT: "5" });
    const [silent, gated] = [await startProxy(), await startProxy({ auth: "token" })];
    void silent.fail(/./, "hang");
    void gated.fail(/\/token/, "hang");
    const targets = {
      base: { "dockerfile-inline": `FROM ${repository(silent.host)}/base` },
      token: { ...tiny(`${repository(gated.host)}/app`), ...PUSH },
      cache: { ...tiny(), "cache-to": [{ type: "registry", ref: `${repository(silent.host)}/cache` }] },
    };
    const failures = Object.entries(targets).map(([name, target]) =>
      failureOf(build(scratch(), { [name]: target }, { logins: [gated.login] })),
    );
    expect(await Promise.all(failures)).toEqual(
      ["load metadata for", "(token for|exporting to image)", "exporting cache"].map((step) =>
        expect.stringMatching(new RegExp(`${step}[^]*no progress for 5 s`)),
      ),
    );
  });
});

test.each(["soon", "0", "9999999"])("a stall timeout of %s is refused", async (value) => {
  const { build } = runsOn(BACKENDS[0])({ PULUMI_BAKE_STALL_TIMEOUT: value });
  expect(await failureOf(build(scratch(), { app: tiny() }))).toContain("PULUMI_BAKE_STALL_TIMEOUT must be a number");
});
