import * as pulumi from "@pulumi/pulumi";
import { Bake } from "pulumi-bake";
import { Signature } from "./signature";

const config = new pulumi.Config();
const staging = config.get("promoteFrom");

const app = new Bake("app", {
  variables: { REGISTRY: config.require("registry") },
  // Production builds nothing. It copies the image that staging built from the same files, with its signature.
  ...(staging ? { reuseFrom: [`${staging}/{target}`], requireReuse: true } : { reuse: true }),
});

export const image = app.image("hello").ref;
if (!staging) new Signature("hello", { image, key: config.get("key") ?? "cosign.key" });
