import { Bake } from "pulumi-bake";

const shop = new Bake("shop");
export const api = shop.image("api").ref;
export const web = shop.image("web").ref;
export const worker = shop.image("worker").ref;
