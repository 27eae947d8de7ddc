import * as pulumi from "@pulumi/pulumi";

interface Inputs {
  /** With its digest, so that what is signed is what was built. */
  image: string;
  /** A private key's file, or the URI of a key in a KMS. */
  key: string;
}

const provider: pulumi.dynamic.ResourceProvider<Inputs, Inputs> = {
  async create({ image, key }) {
    // Pulumi stores a dynamic provider's code, so that loads its own modules.
    const { execFileSync } = await import("node:child_process");
    // Without these two flags, cosign also publishes the signature in Sigstore's public transparency log.
    const privately = ["--use-signing-config=false", "--tlog-upload=false"];
    execFileSync("cosign", ["sign", "--yes", `--key=${key}`, ...privately, "--", image], { stdio: "pipe" });
    return { id: image, outs: { image, key } };
  },
  async diff(_id, olds, news) {
    const replaces = (["image", "key"] as const).filter((name) => olds[name] !== news[name]);
    return { changes: replaces.length > 0, replaces };
  },
};

/** `cosign sign` as a resource. The signature stays in the registry for as long as its image does. */
export class Signature extends pulumi.dynamic.Resource {
  constructor(name: string, args: Record<keyof Inputs, pulumi.Input<string>>) {
    super(provider, name, args, {}, "signing", "Signature");
  }
}
