import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { Compose } from "pulumi-bake";

const shop = new Compose("shop", {
  variables: { REGISTRY: new pulumi.Config().require("registry") },
});

for (const [name, image] of Object.entries(shop.images)) {
  const labels = { app: name };
  new k8s.apps.v1.Deployment(name, {
    spec: {
      selector: { matchLabels: labels },
      template: {
        metadata: { labels },
        // `ref` holds the digest, so the pods roll exactly when their image changes.
        spec: { containers: [{ name, image: image.ref, ports: [{ containerPort: 8080 }] }] },
      },
    },
  });
  // As under Compose, services find each other by name.
  new k8s.core.v1.Service(name, { metadata: { name }, spec: { selector: labels, ports: [{ port: 8080 }] } });
}
