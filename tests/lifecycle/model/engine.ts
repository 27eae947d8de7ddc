// The same sequences on the real engine, builder and registry. Starting Pulumi costs more than all that one sequence
// does, so many share a stack: their operations wait for each other, and go together as one with `--target`.
import { randomUUID } from "node:crypto";
import { chmodSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { startProxy } from "../../support/proxy";
import { digestOf, manifestOf, moveTag, pull, request } from "../../support/pull";
import { REGISTRY, createStack } from "../../support/stack";
import { scratch, writeTree } from "../../support/tree";
import { nameOf, optionsOf, present, type Fault, type Program, type System } from "./commands";

const DOCKERFILE = "FROM scratch AS all\nCOPY . /\nFROM scratch\nARG A\nLABEL a=$A\nCOPY --from=all /f /f\n";
const DEPLOY = `
  async function make(inputs) {
    if (require("fs").existsSync(inputs.refusal)) throw new Error("the cloud refuses");
    return { id: "it", outs: inputs };
  }
  exports.handler = () => ({ create: make, update: (id, olds, news) => make(news) });`;

const direct = (name: string) => name.replace(/^[^/]+/, REGISTRY);
const resourceOf = (urn = "") => urn.slice(urn.lastIndexOf("::") + 2);

type Verb = "up" | "preview" | "refresh" | "destroy";

/** Runs each job with a system of its own, and gives how each ended. */
export async function onEngine(host: string, jobs: ((system: System) => Promise<void>)[]) {
  const proxies = await Promise.all([startProxy(), startProxy(), startProxy({ immutableTags: true })]);
  const [root, run] = [scratch(), randomUUID().slice(0, 8)];
  const members = jobs.map((_, index) => ({
    id: `s${index}`,
    program: undefined as Program,
    fault: undefined as Fault,
    requests: 0,
    down: undefined,
    hasLostProof: false,
    repositories: Object.fromEntries(
      ["first", "second", "immutable"].map((name, at) => [name, `${proxies[at].host}/m${run}/s${index}/${name}`]),
    ) as System["repositories"],
  }));

  for (const proxy of proxies) {
    proxy.options.intercept = ({ repository = "", method, headers }) => {
      const member = members[Number(/\/s(\d+)\//.exec(repository)?.[1])];
      if (!member?.fault || !("at" in member.fault)) return undefined;
      // A real push takes about three requests for each one of the model's.
      const isHit = member.requests++ === 3 * member.fault.at + (member.fault.kind.length % 3);
      if (isHit && member.fault.lasting) member.down = repository;
      if (!isHit && member.down !== repository) return undefined;
      const mayBeProof = method !== "DELETE" && headers["user-agent"] === "pulumi-bake";
      member.hasLostProof ||=
        proxy === proxies[2] && mayBeProof && (member.fault.lasting || member.fault.kind === "refused");
      return member.fault.kind === "refused" ? 403 : isHit && member.fault.kind === "lost" ? "lose" : 503;
    };
  }

  const stack = await createStack(
    ({ Image, pulumi }) => {
      for (const { id, program, repositories } of members.filter((member) => member.program)) {
        for (const [key, image] of present(program)) {
          const directory = join(root, "checkout", id, key);
          const options = optionsOf(key, image, repositories, pulumi.secret);
          const wrap = (value) => (program.asOutputs ? pulumi.output(value) : value);
          // One stack has one folder, so here the other checkout is the other way to write the context.
          const context = program.checkout ? join(directory, "context") : "context";
          const wrapped = {
            context: wrap(context),
            tags: options.tags.map(wrap),
            triggers: options.triggers?.map(wrap),
          };
          const { ref } = new Image(`${id}-${nameOf(key, image)}`, { ...options, ...wrapped, directory });
          const inputs = { ref, refusal: join(root, `refuse-${id}`), __provider: DEPLOY };
          new pulumi.CustomResource("pulumi-nodejs:dynamic:Resource", `${id}-deploy-${key}`, inputs);
        }
      }
    },
    { host, env: { PULUMI_BAKE_REGISTRY_TIMEOUT: "20" } },
  );

  function writeFiles({ id, program, fault }: (typeof members)[number]) {
    for (const [key, { text, scratch, readable }] of present(program)) {
      const context = join(root, "checkout", id, key, "context");
      const broken = fault?.kind === "build" ? "COPY --from=all /missing /missing\n" : "";
      writeTree(context, { Dockerfile: DOCKERFILE + broken, f: `${text}`, scratch: `${scratch}` });
      chmodSync(join(context, "f"), readable ? 0o644 : 0o600);
    }
    if (fault?.kind === "deploy") writeTree(root, { [`refuse-${id}`]: "" });
    else rmSync(join(root, `refuse-${id}`), { force: true });
  }

  let [waiting, unfinished, resources] = [[], jobs.length, []];

  async function runRound() {
    const round = waiting;
    waiting = [];
    for (const verb of ["destroy", "refresh", "up", "preview"] as Verb[]) {
      const asked = round.filter((each) => each.verb === verb);
      // Pulumi refuses a target that matches nothing.
      const active = asked
        .map(({ member }) => member)
        .filter(({ id }) => verb === "up" || resources.some(({ urn }) => resourceOf(urn).startsWith(`${id}-`)));
      const [errors, changes] = [new Map<string, string>(), new Map<string, string[]>()];
      const onEvent = ({ diagnosticEvent: said, resourcePreEvent: step }) => {
        const name = resourceOf((said ?? step?.metadata)?.urn);
        const [id] = name.split("-");
        if (said?.severity === "error") errors.set(id, (errors.get(id) ?? "") + said.message);
        if (step && step.metadata.op !== "same") changes.set(id, [...(changes.get(id) ?? []), name]);
      };
      if (active.length) {
        for (const member of active)
          Object.assign(member, {
            requests: 0,
            down: undefined,
            fault: asked.find((each) => each.member === member).fault,
          });
        if (verb === "up" || verb === "preview") active.forEach(writeFiles);
        const target = active.map(({ id }) => `**::${id}-*`);
        const options = {
          target,
          onEvent,
          parallel: 64,
          ...((verb === "up" || verb === "destroy") && { continueOnError: true }),
        };
        const failure = await stack[verb](options).then(
          () => undefined,
          (error) => error,
        );
        if (failure && !active.some(({ id }) => errors.has(id)))
          for (const { id } of active) errors.set(id, failure.message);
        for (const member of active) member.fault = undefined;
        if (verb !== "preview") resources = JSON.parse(await stack.stored()).deployment.resources ?? [];
      }
      for (const each of asked)
        each.result = { error: errors.get(each.member.id), changes: changes.get(each.member.id) ?? [] };
    }
    for (const { done, result } of round) done(result);
  }

  const startIfAllWait = () => waiting.length > 0 && waiting.length === unfinished && void runRound();
  const ask = (member, verb: Verb, fault?: Fault) =>
    new Promise<{ error?: string; changes: string[] }>(
      (done) => (waiting.push({ member, verb, fault, done }), startIfAllWait()),
    );

  function systemOf(member: (typeof members)[number]): System {
    const own = () => resources.filter(({ urn }) => resourceOf(urn).startsWith(`${member.id}-`));
    const isDeploy = ({ urn }) => urn.includes("-deploy-");
    return {
      repositories: member.repositories,
      async up(program, fault) {
        member.program = program;
        let { error } = await ask(member, "up", fault);
        // A delete waits for as long as the images of other sequences fail.
        const waitsForOthers = new RegExp(`stays until the next update, since "(?!${member.id}-)`);
        while (!fault && waitsForOthers.test(error)) ({ error } = await ask(member, "up"));
        return error;
      },
      refresh: async (fault) => (await ask(member, "refresh", fault)).error,
      destroy: async (fault) => (await ask(member, "destroy", fault)).error,
      async planned(program) {
        member.program = program;
        const { error, changes } = await ask(member, "preview");
        return error ? [error] : changes;
      },
      state: async () => ({
        images: Object.fromEntries(
          own()
            .filter((each) => !isDeploy(each) && each.outputs.digest)
            .map(({ urn, outputs }) => [resourceOf(urn).split("-")[1], outputs]),
        ),
        deployed: own()
          .filter(isDeploy)
          .map(({ outputs }) => outputs.ref),
        text: JSON.stringify(own()),
      }),
      digestOf: (reference) => digestOf(direct(reference)),
      async contentOf(reference) {
        const { read, config, root } = await pull(direct(reference));
        return { text: read("f"), arg: config.Labels.a, readable: Boolean(statSync(join(root, "f")).mode & 0o004) };
      },
      async moveTag(tag) {
        const { manifests } = await manifestOf(direct(tag)).catch(() => ({}));
        if (manifests) await moveTag(direct(tag), `${direct(tag).replace(/:[^:]*$/, "")}@${manifests[0].digest}`);
      },
      deleteImage: async (reference) => void (await request(direct(reference), { method: "DELETE" })),
      hasLostProof: () => member.hasLostProof,
    };
  }

  return Promise.allSettled(
    jobs.map((job, index) => job(systemOf(members[index])).finally(() => (unfinished--, startIfAllWait()))),
  );
}
