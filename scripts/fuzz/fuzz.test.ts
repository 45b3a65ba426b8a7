import test from "ava";
import { fuzz } from "./engine.ts";
import { TARGETS } from "./targets.ts";

for (const [name, open] of TARGETS) {
  test.serial(`a short run of ${name} finds nothing, and some of its inputs are taken`, async (t) => {
    const { findings, accepted, inputs } = await fuzz(await open(), 1, { inputs: name === "devnet" ? 400 : 2000 });
    t.deepEqual(findings, []);
    t.true(accepted > inputs / 10 && accepted < inputs, `${accepted} of ${inputs}`);
  });
}

test.serial("a fault is kept with its shortest input", async (t) => {
  const inputs = ["long input", "short", "longer again"];
  const fail = () => Promise.reject(new TypeError("broken"));
  const { findings } = await fuzz({ next: () => [inputs.shift(), fail] }, 1, { inputs: 3 });
  t.like(findings, [{ at: 1, input: "short" }]);
  t.is(findings.length, 1);
});
