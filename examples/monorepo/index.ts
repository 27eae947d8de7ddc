import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { Bake } from "pulumi-bake";

const shop = new Bake("shop", {
  variables: { REGISTRY: new pulumi.Config().require("registry") },
});

// A new row in the matrix is a new image and a new Deployment. This program need not change.
for (const [name, { ref }] of Object.entries(shop.images)) {
  const labels = { service: name };
  const template = { metadata: { labels }, spec: { containers: [{ name, image: ref }] } };
  new k8s.apps.v1.Deployment(name, { spec: { selector: { matchLabels: labels }, template } });
}
