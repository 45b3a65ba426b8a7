import { mock } from "node:test";
import test from "ava";
import { memoryHome } from "../store/home.ts";
import { Vm } from "../vm/vm.ts";
import { Chain } from "./chain.ts";

test("hours of idle blocks take one entry, and time rises when the clock stalls, jumps or goes back", (t) => {
  let now = 1_800_000_000_000;
  const clock = mock.method(Date, "now", () => now);
  t.teardown(() => clock.mock.restore());
  const home = memoryHome();
  const chain = new Chain(home, new Vm(1000), 10);
  const millis = () => Number(chain.head.time / 1_000_000n);

  // Timers fire a little late.
  while (chain.height < 10_000) now += chain.idle(1000) + 3;
  t.is(home.log.size, 2);
  t.true(now - millis() < 1010);

  now += 3_600_000;
  chain.idle(1000);
  t.deepEqual([chain.height, millis()], [10_001, now]);

  const { time } = chain.head;
  now -= 60_000;
  t.is(chain.idle(1000), 1000);
  chain.patch(() => {});
  t.is(chain.height, 10_002);
  t.true(chain.head.time > time);
});
