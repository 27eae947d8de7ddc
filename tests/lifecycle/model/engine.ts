// The system on the real engine, builder and registry.
import { randomUUID } from "node:crypto";
import { appendFileSync, readFileSync, existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { direct } from "../../faults/support";
import { run } from "../../support/daemons";
import { startProxy, type Proxy } from "../../support/proxy";
import { digestOf, manifestOf, moveTag, pull, request } from "../../support/pull";
import { BASE_IMAGE, Service, createStack, repository, type Host } from "../../support/stack";
import { scratch } from "../../support/tree";
import { nameOf, optionsOf, present, writeContext, type Program, type Repositories } from "./program";
import type { Content, Fault, Stack, System } from "./system";

const repositoryOf = (reference: string) => /^[^/]+\/[^:@]+/.exec(reference)[0];
const resourceOf = (urn: string) => urn.slice(urn.lastIndexOf("::") + 2);

function inject(proxies: Proxy[], fault?: Fault) {
  let [requests, down] = [0, undefined];
  for (const proxy of proxies) {
    proxy.options.intercept = ({ repository }) => {
      if (!fault || !("at" in fault) || !repository) return undefined;
      // A real push takes about three requests for each one of the model's.
      const isHit = requests++ === 3 * fault.at + (fault.kind.length % 3);
      if (isHit && fault.lasting) down = repository;
      if (!isHit && down !== repository) return undefined;
      return fault.kind === "refused" ? 403 : isHit && fault.kind === "lost" ? "lose" : 503;
    };
  }
}

async function engineStack(host: Host, proxies: Proxy[], repositories: Repositories): Promise<Stack> {
  const root = scratch();
  let [program, fault, resources]: [Program?, Fault?, ReturnType<typeof JSON.parse>[]?] = [undefined, undefined, []];

  const stack = await createStack(
    ({ Image, pulumi }) => {
      const migration = new Service("migration", { value: "", fails: fault?.kind === "migration" });
      for (const key of present(program)) {
        const [image, directory] = [program.images[key], join(root, key)];
        writeContext(join(directory, "context"), image, repositories);
        if (fault?.kind === "build") appendFileSync(join(directory, "context/Dockerfile"), "RUN false\n");
        const options = optionsOf(key, program, repositories, pulumi.secret);
        const wrap = (value) => (program.isElsewhere ? pulumi.output(value) : value);
        // One stack has one folder, so here the other checkout is the other way to write the context.
        const context = wrap(program.isElsewhere ? join(directory, "context") : "context");
        const args = {
          ...options,
          context,
          directory,
          tags: options.tags.map(wrap),
          triggers: options.triggers?.map(wrap),
        };
        const { ref } = new Image(nameOf(key, image), args, { ignoreChanges: image.ignoresSources ? ["sources"] : [] });
        new Service(`deploy-${key}`, { value: ref }, { dependsOn: [migration] });
      }
    },
    { host, env: { PULUMI_BAKE_REGISTRY_TIMEOUT: "20" } },
  );

  async function operate(verb: "up" | "refresh" | "destroy", injected?: Fault) {
    inject(proxies, (fault = injected));
    if (fault?.kind === "builder") stack.env.BUILDX_BUILDER = "none-such";
    const error = await stack[verb](verb === "refresh" ? {} : { continueOnError: true }).then(
      () => undefined,
      ({ message }) => message,
    );
    delete stack.env.BUILDX_BUILDER;
    inject(proxies, (fault = undefined));
    resources = JSON.parse(await stack.stored()).deployment.resources ?? [];
    return error;
  }

  const deployOf = (key: string) => resources.find(({ urn }) => resourceOf(urn) === `deploy-${key}`)?.outputs.out;
  return {
    up: (next, injected) => ((program = next), operate("up", injected)),
    refresh: (injected) => operate("refresh", injected),
    destroy: (injected) => operate("destroy", injected),
    async preview(next) {
      program = next;
      const { changes = {}, message: error } = await stack.preview().catch((failure) => failure);
      // A deploy that previews as unchanged is a promise of its `ref`.
      const unchanged = error ? [] : present(next).filter((key) => !changes[`deploy-${key}`]);
      return {
        error,
        changed: present(next).filter((key) => changes[nameOf(key, next.images[key])]),
        promised: Object.fromEntries(unchanged.map((key) => [key, { ref: deployOf(key) }])),
      };
    },
    state: () => ({
      images: Object.fromEntries(
        resources.flatMap(({ urn, outputs }) => (outputs?.digest ? [[resourceOf(urn), outputs]] : [])),
      ),
      deployed: ["a", "b"].flatMap((key) => deployOf(key) ?? []),
      text: JSON.stringify(resources),
    }),
  };
}

async function memberOf(reference: string) {
  if (!(await digestOf(direct(reference)))) return undefined;
  const { manifests } = await manifestOf(direct(reference));
  const member = manifests ? `${repositoryOf(reference)}@${manifests[0].digest}` : reference;
  return (await digestOf(direct(member))) && member;
}

async function contentOf(reference: string): Promise<Content> {
  const { read, config, history, root } = await pull(direct(reference));
  return {
    read: (name) => (existsSync(join(root, name)) ? read(name) : undefined),
    isReadable: Boolean(statSync(join(root, "f")).mode & 0o004),
    label: config.Labels.a,
    history: JSON.stringify(history),
  };
}

async function tagsOf(name: string) {
  const { tags } = await (await request(`${direct(name)}:list`, {}, "tags")).json();
  const digests = (tags ?? []).map(async (tag: string) => [tag, await digestOf(direct(`${name}:${tag}`))]);
  return Object.fromEntries(await Promise.all(digests));
}

export async function onEngine(host: Host): Promise<System> {
  const proxies = await Promise.all([startProxy(), startProxy(), startProxy({ immutableTags: true })]);
  const [first, second, immutable] = proxies.map((proxy) => repository(proxy.host));
  const repositories = { first, second, immutable, base: repository() };
  const contents = new Map<string, Promise<Content>>();
  return {
    repositories,
    stacks: [await engineStack(host, proxies, repositories), await engineStack(host, proxies, repositories)],
    now: () => parseFloat(readFileSync("/proc/uptime", "utf8")),
    digestOf: (reference) => digestOf(direct(reference)),
    async pull(reference) {
      const member = await memberOf(reference);
      if (member && !contents.has(member)) contents.set(member, contentOf(member));
      return contents.get(member);
    },
    ...{ tagsOf, memberOf },
    moveTag: (tag, to) => moveTag(direct(tag), direct(to)),
    deleteManifest: async (reference) => void (await request(direct(reference), { method: "DELETE" })),
    async pushBase(version) {
      // The file `id` keeps the steps of other sequences out of this one.
      const files = { Dockerfile: `FROM ${BASE_IMAGE}\nCOPY base id /\n`, base: `${version}`, id: randomUUID() };
      await run("docker", ["buildx", "build", "--push", "--tag", `${repositories.base}:1`, scratch(files)]);
    },
  };
}
