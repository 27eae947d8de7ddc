import * as pulumi from "@pulumi/pulumi";
import { Bake } from "pulumi-bake";
import { Container } from "./container";

const listen = `127.0.0.1:${new pulumi.Config().getNumber("port") ?? 8080}`;
const app = new Bake("app");

export const image = app.image("hello").ref;
new Container("hello", { image, listen });
export const url = `http://${listen}`;
