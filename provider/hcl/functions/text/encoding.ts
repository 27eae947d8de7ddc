import { isUtf8 } from "node:buffer";
import { messageOf } from "../../../text";
import { spend } from "../../limits";
import { decodeJson, encodeJson } from "../../syntax/json-values";
import { refuse } from "../../values/refusal";
import { ANY, NUMBER, STRING, objectType } from "../../values/type";
import { list, object, string } from "../../values/value";
import { define, known, num, text, type FunctionGroup } from "../define";

const noBytes = (): never => refuse("it takes a buffer of bytes, which nothing in a Bake file can make");

export const ENCODING: FunctionGroup = {
  jsonencode: define([{ ...known, nullable: true }], STRING, (value) => string(encodeJson(value))),
  jsondecode: define([text], ANY, (json) => decodeJson(json)),
  base64encode: define([text], STRING, (plain) => string(Buffer.from(plain).toString("base64"))),

  base64decode: define([text], STRING, (encoded) => {
    const bytes = decodeBase64(encoded);
    return isUtf8(bytes) ? string(bytes.toString()) : refuse("the decoded bytes are not UTF-8");
  }),

  urlencode: define([text], STRING, (plain) => {
    spend(plain.length * 2);
    const escape = (found: string): string =>
      found === "%20" ? "+" : `%${found.charCodeAt(0).toString(16).toUpperCase()}`;
    return string(encodeURIComponent(Buffer.from(plain).toString()).replace(/[!'()*]|%20/g, escape));
  }),

  csvdecode: define([text], ANY, (csv) => {
    const [header = refuse("there is no header line"), ...rows] = readCsv(csv);
    if (new Set(header).size < header.length) refuse("two columns have one name");
    const records = rows.map((row) => object(header.map((name, i) => [name, string(row[i]!)])));
    return list(objectType(header.map((name) => [name, STRING])), records);
  }),

  byteslen: define([known], NUMBER, noBytes),
  bytesslice: define([known, num, num], ANY, noBytes),
};

/** Node skips what it cannot read. Go skips only line ends, and wants the padding. */
export function decodeBase64(encoded: string): Buffer {
  const bare = encoded.replace(/[\r\n]/g, "");
  if (bare.length % 4 || !/^[A-Za-z\d+/]*={0,2}$/.test(bare)) refuse("the text is not Base64");
  return Buffer.from(bare, "base64");
}

function readCsv(csv: string): string[][] {
  spend(csv.length * 10);
  const { parse } = require("csv-parse/sync") as typeof import("csv-parse/sync");
  try {
    return parse(csv.replace(/\r(?=\n|$)/g, ""), { record_delimiter: "\n", skip_empty_lines: true });
  } catch (error) {
    // After the cause, the message quotes the field.
    return refuse(`${messageOf(error).split(":")[0]} on line ${(error as { lines?: number }).lines}`);
  }
}
