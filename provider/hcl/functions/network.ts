import { isIP } from "node:net";
import { spend } from "../limits";
import { refuse } from "../values/refusal";
import { STRING } from "../values/type";
import { string } from "../values/value";
import {
  STRINGS,
  define,
  defineVariadic,
  int,
  int64,
  stringList,
  text,
  type FunctionGroup,
  type Param,
} from "./define";

interface Network {
  /** Its first address. */
  base: bigint;
  prefix: number;
  /** Of an address: 32 or 128. */
  bits: number;
}

const span = (hostBits: number): bigint => 1n << BigInt(hostBits);

const network: Param<Network> = {
  type: STRING,
  read(value) {
    const cidr = text.read(value);
    const [, address = "", length] = /^([\da-fA-F.:]+)\/(\d+)$/.exec(cidr) ?? [];
    const [bits, prefix] = [isIP(address) === 4 ? 32 : 128, Number(length)];
    if (!isIP(address) || prefix > bits) refuse("the network must be in CIDR notation, such as 10.0.0.0/8");
    const whole = parseAddress(address, bits);
    return { base: whole - (whole % span(bits - prefix)), prefix, bits };
  },
};

export const NETWORK: FunctionGroup = {
  cidrnetmask: define([network], STRING, ({ prefix, bits }) =>
    string(formatAddress(span(bits) - span(bits - prefix), bits)),
  ),

  cidrhost: define([network, int64], STRING, ({ base, prefix, bits }, host) => {
    const size = span(bits - prefix);
    if (host >= size || host < -size) refuse(`a prefix of ${prefix} bits has no host of that number`);
    return string(formatAddress(base + (host < 0n ? size + host : host), bits));
  }),

  cidrsubnet: define([network, int, int64], STRING, (parent, more, position) => {
    const prefix = extend(parent, more, 0);
    if (position < 0n || position >= span(more)) refuse("those bits give no subnet of that number");
    return string(`${formatAddress(parent.base + position * span(parent.bits - prefix), parent.bits)}/${prefix}`);
  }),

  cidrsubnets: defineVariadic([network], int, STRINGS, (extensions, parent) => {
    let free = parent.base;
    const subnets = extensions.map((more) => {
      const prefix = extend(parent, more, 1);
      const size = span(parent.bits - prefix);
      const base = ((free + size - 1n) / size) * size;
      free = base + size;
      // Go's library takes a subnet at address zero for one that has wrapped around.
      if (!base || free > parent.base + span(parent.bits - parent.prefix)) refuse(`there is no room for a /${prefix}`);
      return `${formatAddress(base, parent.bits)}/${prefix}`;
    });
    return stringList(subnets);
  }),
};

function extend({ prefix, bits }: Network, more: number, least: number): number {
  const most = Math.min(32, bits - prefix);
  return more >= least && more <= most ? prefix + more : refuse(`the prefix can grow by ${least} to ${most} bits`);
}

/** The URL parser writes an IPv6 address as Go does, and turns a dotted end into groups. */
const canonical = (ipv6: string): string => new URL(`http://[${ipv6}]`).hostname.slice(1, -1);

function parseAddress(address: string, bits: number): bigint {
  if (bits === 32) return address.split(".").reduce((whole, byte) => (whole << 8n) + BigInt(byte), 0n);
  const [head = [], tail = []] = canonical(address)
    .split("::")
    .map((half) => half.split(":"));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill(""), ...tail];
  return BigInt(`0x${groups.map((group) => group.padStart(4, "0")).join("")}`);
}

function formatAddress(address: bigint, bits: number): string {
  spend(50);
  if (bits === 32) return [24n, 16n, 8n, 0n].map((shift) => (address >> shift) & 0xffn).join(".");
  return canonical(address.toString(16).padStart(32, "0").match(/.{4}/g)!.join(":"));
}
