import * as pulumi from "@pulumi/pulumi";
import { Bake } from "pulumi-bake";

const config = new pulumi.Config();
const registry = config.get("registry") ?? process.env.REGISTRY ?? "127.0.0.1:5000";
const baseImage = config.get("baseImage") ?? process.env.BASE_IMAGE ?? "127.0.0.1:5000/busybox";
const signingKey = config.getSecret("signingKey");

const library = new Bake("library", {
  targets: ["web", "reminders"],
  set: {
    // `from` is never expanded, so the Yamlfiles say `from: base` and a named context says what that is.
    "*.contexts.base": `docker-image://${baseImage}`,
    "web.tags": [`${registry}/library/web:latest`],
    "reminders.tags": [`${registry}/library/reminders:latest`],
  },
  secrets: signingKey && { signing_key: signingKey },
});

export const web = library.image("web").ref;
export const reminders = library.image("reminders").ref;
