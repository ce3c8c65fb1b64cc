import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import { URL } from "node:url";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const file = (path) => new URL(path, import.meta.url);
await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => JSON.parse(readFileSync(file("../syntaxes/halo.tmLanguage.json"), "utf8")),
});
const grammar = await registry.loadGrammar("source.halo");

function tokens(line) {
  const found = grammar.tokenizeLine(line, textmate.INITIAL);
  assert.equal(found.ruleStack.depth, 1, line);
  return found.tokens.map((token) => [line.slice(token.startIndex, token.endIndex), token.scopes.at(-1)]);
}

test("each part of a formula has its scope", () => {
  for (const [line, text, scope] of [
    ["P = 10_p_40 * 2", "p", "support.type.symbol"],
    ["P = 10_p_40 * 2", "10_", "variable.parameter"],
    ["{u|}_ä^(12)_{x:n|}", "ä", "support.type.symbol"],
    ["q'^death_x", "'^death", "entity.other.attribute-name"],
    ["1 + ₁₀p₄₀", "p", "support.type.symbol"],
    ["(IA)^1_{x:n|}", "(IA)", "support.type.symbol"],
    ["s̈_{n|}", "s̈", "support.type.symbol"],
    ["net_premium_{t} = 1", "net_premium", "support.type.symbol"],
    ["sum_insured = 100_000", "sum_insured", "variable.other"],
    ["sum_insured = 100_000", "100_000", "constant.numeric"],
    ["x in 20..60 step 5", "20", "constant.numeric"],
    ["x in 20..60 step 5", "step", "keyword.other"],
    ["step = 2.5e-3%", "step", "variable.other"],
    ["x = 1; output x", "output", "keyword.control"],
    ["output = rated(sult)", "output", "variable.other"],
    ["output = rated(sult)", "rated", "entity.name.function"],
    ['print "# {ä_{x:n|}:.2} {{" # why', "ä", "support.type.symbol"],
    ['print "# {ä_{x:n|}:.2} {{" # why', ":.2", "storage.type.format"],
    ['print "# {ä_{x:n|}:.2} {{" # why', "# why", "comment.line.number-sign"],
  ]) {
    assert.equal(new Map(tokens(line)).get(text), `${scope}.halo`, `${text} in ${line}: ${tokens(line).join(" | ")}`);
  }
});

test("in the examples, only brackets and marks go without a scope", () => {
  const examples = readdirSync(file("../../../examples")).filter((name) => name.endsWith(".halo"));
  assert.ok(examples.length > 0);
  for (const name of examples) {
    for (const line of readFileSync(file(`../../../examples/${name}`), "utf8").split("\n")) {
      const plain = tokens(line).filter(([, scope]) => scope === "source.halo");
      assert.match(plain.map(([text]) => text).join(""), /^[\s()[\]{},;:.|⌉_²]*$/u, `${name}: ${line}`);
    }
  }
});
