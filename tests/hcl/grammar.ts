// Random expressions. In a form, «kind» stands for an expression of that kind, and now and then for one of any other.
import fc from "fast-check";
import { parseNative } from "../../provider/hcl/syntax/parse";
import { SyntaxFault } from "../../provider/hcl/syntax/scanner";

const words = (text: string) => text.trim().split(/\s+/);
const quoted = (...texts: string[]) => texts.map((text) => JSON.stringify(text));
const lines = (text: string) => text.trim().split(/\s*\n\s*|\s+¦\s+/);

/** What the expressions may refer to, besides the string `S`. */
export const PRELUDE = `
N = 3
LIST = split(",", "b,a,c")
MAP = convert({ a = "1", b = "x" }, map(string))
OBJECTS = [{ a = "x", b = [1, 2] }, { a = "y", b = [] }]
function "pair" {
  params = [a, b]
  result = [a, { b = b }]
}
function "rest" {
  params = [a]
  variadic_params = more
  result = more
}
`;

const LEAVES = {
  string: [
    ...quoted(
      "",
      "a",
      "b",
      "abc",
      "a,b,,c",
      " a b\t",
      "Hello wörld_x-y z",
      "1",
      "0",
      "true",
      "TRUE",
      "1.50",
      "-7",
      "1e3",
    ),
    ...quoted(
      "a\nb\r\n\n",
      '<&>"\\',
      "ßǆİΣᾳ",
      "e\u0301👩‍👩‍👧🇩🇪",
      "\uffee😀",
      "क्षि",
      "/a/b/../c//",
      "..",
      "/",
      "Inf",
      "0x1",
      ".5",
      "1p2",
    ),
    ...words(
      String.raw`S S S "$$${"{"}a}" "%%{b}" "$a%" "\u00e9\U0001F600" "\u0085x\ufeff" "\u0007\u007f\u2028" MAP.a`,
    ),
  ],
  number:
    words(`0 1 2 3 -1 -2 7 10 255 0.1 0.2 0.5 2.5 -2.5 1e3 1.5e-7 1e21 123456789012345678901234567890 9007199254740993
    9223372036854775807 1e200 1e-200 1000000 999999.5 N (1/3) (1/0) (-0) length(LIST) strlen("abcdefg") pow(0.1,1) 007`),
  small: words("0 1 1 2 2 3 4 -1 -2 -9 8 1.5"),
  bool: words("true false"),
  list: [
    ...words(
      `[] LIST ["a"] ["a","b","a"] [1,2] [1,"a"] [true,1] [null] ["",null,"x"] [[1],[2,3]] [[],["a"]] OBJECTS range(3) [S]`,
    ),
    ...words(
      `convert([],list(string)) convert([3,10,2],set(number)) convert(null,list(string)) convert(OBJECTS,list(any))`,
    ),
  ],
  map: words(
    `{} MAP {a=1} {a="x",b=2} {b=[1],a={c=null}} {"é"=1,Z=2,__proto__=3} {a=S} {a=null} convert(null,map(string))`,
  ),
  odd: words("null null undeclared [][0] convert(null,string) convert(null,number)"),
  key: quoted("a", "b", "c", "0", "__proto__"),
  type: words("string number bool any"),
  pattern: quoted(
    ...words(
      String.raw`a . .* b* ^ $ \b (a)|(b) (?P<x>\w)(?P<y>.)? (?<x>a)(b) [^a-z]+ (?i)HELLO \pL+ \d+|, ( a{2,1} (?=a) \s* [[:alpha:]] (?s)(.)(.) \z (?m)^.`,
    ),
    "",
  ),
  replacement: quoted("", "-", "$1", "$1x", "$${1}x", "$x$y", "$$", "$", "[$0]", "$01", "$${x", "\\1"),
  time: quoted(
    ...words(`2024-02-29T23:59:59Z 2023-01-01T00:00:00+05:30 1999-12-31T12:07:03.999-08:00 0001-01-01T00:00:00Z
      9999-12-31T23:59:59-00:00 2023-02-29T00:00:00Z 2020-01-01T1:00:00Z 2020-01-01T01:00:00,5+24:00 2020-01-01T24:00:00Z 2020-01-01`),
  ),
  seconds: words("0 -1 1700000000 1609459200 1735603200 -62135596801 253402300800 99999999999999 1.5"),
  duration: quoted(...words("1h -1h30m 1.5s .5h 1.h 0 +0 1 1d 999ms 1µs -1ns 2562047h 2562048h 8760h .s -"), ""),
  date: quoted(
    "YYYY-MM-DD'T'hh:mm:ssZ",
    "YY M D h m s",
    "EEE EEEE MMM MMMM",
    "H HH AA aa",
    "ZZZ ZZZZ ZZZZZ",
    "X",
    "ZZ",
    "YYY",
    "'a''b' ''",
    "'a",
    "'a''",
    "'''",
    "é-",
  ),
  cidr: quoted(
    ...words(
      "10.0.0.0/8 192.168.1.77/24 10.1.2.3/32 0.0.0.0/0 255.255.255.0/24 fd00:0:0:1::/64 ::/0 2001:DB8::1/120 10.0.0.0 010.0.0.0/8 1.2.3.4/33 1.2.3.4/08",
    ),
  ),
  version: quoted(
    ...words(
      "1.2.3 v1.2 1 0.0.0 0.0.3 0.2.5 2.0.0 1.3.0 1.2.3-rc.1 1.2.3-rc.10 1.2.0-0 1.2.3-rc+b 01.2.3 1.2.3-01 1.2.3.4",
    ),
  ),
  operator: ["", "", "=", "!=", ">", "<", ">=", "=>", "<=", "=<", "~", "~>", "^", ">= ", "=="],
  bound: words("1.2.3 1.2 1 v1.x 1.2.X * 0 0.0 0.2 0.0.3 0.0.0 2 1.2.3-rc.2 1.2-0 1.x.3 *-0 0.x 1.2.3+m 1x"),
  flags: ["", "", "", "-", "+", "0", "#", " ", "-0", "+0", "# "],
  width: ["", "", "", "1", "8", ".0", ".2", "9.3", ".", ".25", "[1]"],
  verb: words("v v s q t d d b o x X e E f f g G z %"),
  text: ["", "a", " ", "  ", "\t", " b ", "$", "%", "$${", "%%{", "$$", "é", "~", "}"],
  open: ["", "", "~"],
  eol: ["\n", "\n", "\n", "\n  ", "\n    ", "\n\n", "\r\n", "\n \n\t"],
};

const FORMS = {
  string: [
    ...lines(`
      upper(«string») ¦ lower(«string») ¦ title(«string») ¦ reverse(«string») ¦ chomp(«string») ¦ trimspace(«string»)
      trim(«string», «string») ¦ trimprefix(«string», «string») ¦ trimsuffix(«string», «string») ¦ sanitize(«string»)
      basename(«string») ¦ dirname(«string») ¦ substr(«string», «small», «small») ¦ indent(«small», «string»)
      join(«string», «list») ¦ join("-", «list», «list») ¦ replace(«string», «string», «string»)
      regex_replace(«string», «pattern», «replacement») ¦ md5(«string») ¦ sha1(«string») ¦ sha256(«string») ¦ sha512(«string»)
      base64encode(«string») ¦ base64decode(«string») ¦ base64decode(base64encode(«string»)) ¦ urlencode(«string»)
      jsonencode(«any») ¦ uuidv5("dns", «string») ¦ uuidv5("x500", "") ¦ uuidv5(«string», "a") ¦ rsadecrypt(«string», «string»)
      uuidv5("{6BA7B811-9dad-11d1-80b4-00c04fd430c8}", «string») ¦ substr(bcrypt(«string», 4), 0, 7)
      format("«format»", «any») ¦ format("«format»", «number») ¦ format("«format»", «number») ¦ format("«format»|«format»", «number», «string»)
      format("«format»", «small») ¦ format(«string») ¦ format("%[2]v%[1]v%v", «list»...)
      formatdate(«date», «time») ¦ formattimestamp(«date», «time») ¦ formattimestamp(«date», «seconds») ¦ formattimestamp("X", «time»)
      timeadd(«time», «duration») ¦ cidrhost(«cidr», «small») ¦ cidrhost(«cidr», «number») ¦ cidrnetmask(«cidr»)
      cidrsubnet(«cidr», absolute(«small»), «small») ¦ "«template»" ¦ "«template»«template»" ¦ "«template»«template»"
      («bool» ? «string» : «string») ¦ coalesce(«odd», «string»)`),
    "(<<EOT«eol»«lines»\nEOT\n)",
    "(<<-EOT«eol»«lines»«eol»«lines»\n  EOT\n)",
    "(<<-EOT\n  «lines»\n  «lines»\n  EOT \r\n)",
  ],
  number: lines(`
    «number» + «number» ¦ «number» - «number» ¦ «number» * «number» ¦ «number» / «number» ¦ «number» % «number» ¦ -«number» ¦ («number»)
    add(«number», «number») ¦ subtract(«number», «number») ¦ multiply(«number», «number») ¦ divide(«number», «number»)
    modulo(«number», «number») ¦ negate(«number») ¦ absolute(«number») ¦ ceil(«number») ¦ floor(«number») ¦ int(«number»)
    signum(«number») ¦ min(«number», «number») ¦ max(«list»...) ¦ max(«number», «number», «number») ¦ log(«number», «number»)
    pow(«number», int(«small»)) ¦ pow(«number», 0.5) ¦ parseint(«string», 16) ¦ parseint(«string», «number») ¦ parseint("zZ", 62)
    length(«list») ¦ length(«map») ¦ strlen(«string») ¦ indexof(«list», «any») ¦ byteslen(«any») ¦ length(«list») / strlen(«string»)`),
  bool: lines(`
    («any» == «any») ¦ («list» == «list») ¦ («map» != «map») ¦ «number» == «number» ¦ «number» < «number» ¦ «number» <= «number»
    «number» > «number» ¦ «number» >= «number» ¦ «bool» && «bool» ¦ «bool» || «bool» ¦ «bool» && «odd» ¦ «odd» || «bool» ¦ !«bool»
    and(«bool», «bool») ¦ or(«bool», «bool») ¦ not(«bool») ¦ equal(«any», «any») ¦ notequal(«number», «number»)
    lessthan(«number», «number») ¦ lessthanorequalto(«number», «number») ¦ greaterthan(«number», «number»)
    greaterthanorequalto(«number», «number») ¦ can(«any») ¦ contains(«list», «any») ¦ contains(«list», «string»)
    hasindex(«list», «small») ¦ hasindex(«map», «key») ¦ sethaselement(«list», «string») ¦ sethaselement(«list», «number»)
    semvercmp(«version», "«term»") ¦ semvercmp(«version», "«term», «term»") ¦ semvercmp(«version», "«term» «term» || «term»")
    semvercmp(«version», "«bound» - «bound»") ¦ semvercmp(«version», «string»)`),
  list: lines(`
    [«any»] ¦ [«any», «any»] ¦ [«string», «string», «string»,] ¦ [«number», «number»] ¦ [«list», «list»] ¦ [«map», «map»]
    [for v in «list» : v] ¦ [for k, v in «any» : [k, v]] ¦ [for v in «list» : «any» if «bool»] ¦ [for k, v in «map» : "\${k}=\${v}" if v != null]
    [for v in «list» : v if v] ¦ («any»)[*] ¦ «list»[*].a ¦ «list».*.b[0] ¦ «list»[*].b[0] ¦ «list».*.0 ¦ «list»[*].b[*] ¦ («bool» ? «list» : «list»)
    split(«string», «string») ¦ regexall(«pattern», «string») ¦ formatlist("«format»", «list») ¦ formatlist("%v %v", «any», «list»)
    range(«small») ¦ range(«small», «number») ¦ range(«small», «small», «number») ¦ chunklist(«list», «small») ¦ coalescelist(«list», «list»)
    compact(«list») ¦ concat(«list», «list») ¦ concat(«list»...) ¦ distinct(«list») ¦ flatten(«list») ¦ reverselist(«list») ¦ sort(«list»)
    slice(«list», «small», «small») ¦ slice(«list», 0, 1) ¦ keys(«map») ¦ values(«map») ¦ setunion(«list») ¦ setunion(«list», «list»)
    setintersection(«list», «list») ¦ setsubtract(«list», «list») ¦ setsymmetricdifference(«list», «list», «list») ¦ setproduct(«list», «list»)
    convert(«list», list(«type»)) ¦ convert(«list», set(«type»)) ¦ convert(«list», tuple([«type», «type»])) ¦ cidrsubnets(«cidr», «small», «small», 2)
    csvdecode(«string») ¦ csvdecode("a,b\\n\${«string»},\\"\${«string»}\\"\\r\\n") ¦ pair(«any», «any») ¦ rest(«list»...) ¦ bytesslice(«any», 0, 1)`),
  map: lines(`
    { a = «any», b : «any» } ¦ { («any») = «any», «key» = «any» } ¦ { a = «list» } ¦ { for k, v in «map» : upper(k) => v if «bool» }
    { for v in «list» : v => «any» } ¦ { for k, v in «list» : «key» => v... } ¦ («bool» ? «map» : «map») ¦ merge(«map», «map») ¦ merge(«odd», «map»)
    merge(«list»...) ¦ zipmap(«list», «list») ¦ zipmap(keys(MAP), «list») ¦ unixtimestampparse(«seconds») ¦ convert(«map», map(«type»))
    convert(«map», object({ a = «type», c = optional(«type») }))`),
  odd: lines(`
    («bool» ? «any» : «any») ¦ («bool» ? «any» : «odd») ¦ try(«any», «any») ¦ try(«odd», «any») ¦ coalesce(«any», «any») ¦ coalesce(«list», «list», «list»)
    «list»[«small»] ¦ «map»[«key»] ¦ «map».a ¦ («any»)[«any»] ¦ element(«list», «small») ¦ index(«list», «small») ¦ index(«map», «key»)
    lookup(«map», «key», «any») ¦ regex(«pattern», «string») ¦ jsondecode(«string») ¦ jsondecode(jsonencode(«any»)) ¦ convert(«any», «type») ¦ "\${«any»}"`),
  type: lines(
    "list(«type») ¦ set(«type») ¦ map(«type») ¦ object({ a = «type» }) ¦ object({ a = optional(«type») }) ¦ tuple([«type»]) ¦ any ¦ string",
  ),
};

/** Parts of a token, which take no level of depth. */
const PARTS = {
  any: words("«string» «number» «bool» «list» «map» «odd»"),
  format: ["%«flags»«width»«verb»"],
  term: ["«operator»«bound»"],
  lines: [
    "«template»",
    "«template»«eol»«template»",
    "«text»%{«open» if «bool» «open»}«eol»«text»«eol»%{«open» endif «open»}",
  ],
  template: [
    "«text» ${«open» «string» «open»}«text»",
    "«text» ${«number»}",
    "${«open»«string»«open»}«text».",
    "%{«open» if «bool» «open»}«text» %{«open» else «open»}«text» %{ endif }",
    "%{ for k, v in «list» «open»} ${v}«text» %{«open» endfor «open»}",
    "«text».",
  ],
};

const VALUES = new Set(["string", "number", "bool", "list", "map", "key", "time", "cidr"]);
const made = new Map<string, fc.Arbitrary<string>>();

function fill(form: string, depth: number) {
  const pieces = form.split(/«(\w+)»/).map((piece, i) => {
    if (i % 2 === 0) return fc.constant(piece);
    if (!VALUES.has(piece) || form === `«${piece}»`) return of(piece, depth);
    return fc.oneof({ weight: 20, arbitrary: of(piece, depth) }, { weight: 1, arbitrary: of("any", depth) });
  });
  return fc.tuple(...pieces).map((texts) => texts.join(""));
}

function of(kind: string, depth: number): fc.Arbitrary<string> {
  const build = () => {
    if (PARTS[kind]) return fc.oneof(...PARTS[kind].map((form) => fill(form, depth)));
    const leaf = fc.constantFrom<string>(...LEAVES[kind]);
    return depth && FORMS[kind] ? fc.oneof(leaf, fc.oneof(...FORMS[kind].map((form) => fill(form, depth - 1)))) : leaf;
  };
  const key = `${kind} ${depth}`;
  if (!made.has(key)) made.set(key, build());
  return made.get(key);
}

export const ALL_FORMS: string[] = Object.values(FORMS).flat();

/** Each form is as likely as any other to be the outermost. */
export const texts = fc.oneof(...[0, 1, 1, 2].flatMap((depth) => ALL_FORMS.map((form) => fill(form, depth))));

/** Now and then a stray sign joins the directive after it. The tests of syntax judge those. */
export const expressions = texts.filter(
  (text) => !(parseNative({ name: "", text: `x = ${text}\n` }) instanceof SyntaxFault),
);
