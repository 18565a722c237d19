// The grammars, run by the tokeniser that VS Code uses.

const assert = require("node:assert");
const fs = require("node:fs");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const { grammars } = require("./package.json").contributes;
const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async (scope) => require(`./${grammars.find((it) => it.scopeName === scope).path}`),
});

/** Fails unless each of the `expected` pieces of a line is a token with that scope. */
async function assertScopes(scope, line, expected) {
  const { tokens } = (await registry.loadGrammar(scope)).tokenizeLine(line, textmate.INITIAL);
  const found = new Map(tokens.map((it) => [line.slice(it.startIndex, it.endIndex), it.scopes.at(-1)]));
  for (const [text, kind] of Object.entries(expected)) {
    assert.strictEqual(found.get(text), `${kind}.reqsat`, text);
  }
}

test("a declaration", () =>
  assertScopes("source.reqsat", "input Tür.after: int [0, 25] // why", {
    input: "storage.modifier",
    "Tür.after": "variable.other",
    int: "support.type",
    25: "constant.numeric",
    "// why": "comment.line.double-slash",
  }));

test("a sentence", () =>
  assertScopes("source.reqsat", 'R-1: Globally, it is never the case that "prev(x1) && `a if`" holds', {
    "R-1": "entity.name.function",
    Globally: "keyword.control",
    "it is never the case that": "keyword.other",
    prev: "support.function",
    x1: "variable.other",
    "&&": "keyword.operator",
    "`a if`": "variable.other",
  }));

test("FRETish", () =>
  assertScopes("source.fretish", "r: in taxi the pilot shall within 2 seconds satisfy a and b", {
    in: "keyword.control",
    shall: "keyword.control",
    seconds: "keyword.other.unit",
    and: "keyword.control",
  }));
