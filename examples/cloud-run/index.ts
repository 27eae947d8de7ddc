import * as gcp from "@pulumi/gcp";
import * as pulumi from "@pulumi/pulumi";
import { Bake } from "pulumi-bake";

const location = new pulumi.Config("gcp").require("region");
const repository = new gcp.artifactregistry.Repository("shop", { repositoryId: "shop", format: "DOCKER", location });
const { accessToken } = gcp.organizations.getClientConfigOutput();

const shop = new Bake("shop", {
  variables: { REPOSITORY: repository.registryUri },
  registries: [{ address: repository.registryUri, username: "oauth2accesstoken", password: accessToken }],
});

const services = Object.entries(shop.images).map(([name, image]) => {
  const service = new gcp.cloudrunv2.Service(name, {
    location,
    deletionProtection: false,
    // `ref` holds the digest, so a service gets a new revision exactly when its image changes.
    template: { containers: [{ image: image.ref, ports: { containerPort: 8080 } }] },
  });
  return [name, service.uri];
});

export const urls = Object.fromEntries(services);
