import * as pulumi from "@pulumi/pulumi";

interface Inputs {
  image: string;
  listen: string;
}

async function docker(...args: string[]): Promise<string> {
  // Pulumi stores a dynamic provider's code, so that loads its own modules.
  const { execFileSync } = await import("node:child_process");
  return execFileSync("docker", args, { encoding: "utf8", stdio: "pipe" }).trim();
}

const provider: pulumi.dynamic.ResourceProvider<Inputs, Inputs> = {
  async create({ image, listen }) {
    const id = await docker("run", "--detach", "--network=host", `--env=LISTEN=${listen}`, "--", image);
    return { id, outs: { image, listen } };
  },
  async diff(_id, olds, news) {
    const replaces = (["image", "listen"] as const).filter((key) => olds[key] !== news[key]);
    // The old container holds the port.
    return { changes: replaces.length > 0, replaces, deleteBeforeReplace: true };
  },
  async delete(id) {
    await docker("rm", "--force", id);
  },
};

/** `docker run` as a resource. */
export class Container extends pulumi.dynamic.Resource {
  constructor(name: string, args: Record<keyof Inputs, pulumi.Input<string>>) {
    super(provider, name, args, {}, "local", "Container");
  }
}
