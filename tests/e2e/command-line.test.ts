// What holds for every command, and needs no chain.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import test from "ava";
import { Command } from "commander";
import { generateKey } from "../../chain/keys.ts";
import { COMMANDS } from "../../cli/commands/index.ts";
import { closeServer, listenOnLoopback } from "../../cli/service/listen.ts";
import { Workspace } from "../support/stack.ts";

const home = new Workspace();
test.after.always(() => home.close());

test("every command's help ends with an example of it", async (t) => {
  for (const [name, { load }] of Object.entries(COMMANDS)) {
    let help = "";
    const command = new Command(name).configureOutput({ writeOut: (part) => (help += part) });
    (await load()).define(command);
    command.outputHelp();
    t.regex(help, new RegExp(`\nExamples?:\n.*rodit ${name}\\b`, "s"), name);
  }
});

test.serial("check prints the fields given, in canonical form", async (t) => {
  home.file("plan.yaml", "\ufeffMax_Requests: 1000\r\nmaxrq_window: 1h\r\nallowed_iso3166list: fr, deu\r\n");
  t.deepEqual(await home.rodit("check", "plan.yaml"), {
    metadata: { max_requests: "1000", maxrq_window: "3600", allowed_iso3166list: '{"allow":["DE","FR"]}' },
  });
});

test.serial("check and prices say what routes cost, and how they are limited", async (t) => {
  const metering = "costs: {POST /render: 5, /search: 1}\nrate_limits: {/*: 10 per 1s}\n";
  const lines = ["/search costs 1 credit.", "POST /render costs 5 credits.", "/* is limited to 10 per 1 s."];
  const checked = await home.run("check", home.file("metered.yaml", `permissioned_routes: /*\n${metering}`));
  t.true(checked.stdout.endsWith(`\n\n${lines.join("\n")}\n`), checked.stdout);

  const plans = `plans:
  pack: {price: 1, duration: 1y, max_requests: 100, maxrq_window: never}
  flat: {price: 9, duration: 1y, max_requests: 100, maxrq_window: never, costs: none, rate_limits: none}`;
  const priced = await home.run("prices", home.file("metered-prices.yaml", `routes: /*\n${metering}${plans}`));
  t.true(priced.stdout.endsWith(`\n\nOn the plan pack:\n  ${lines.join("\n  ")}\n`), priced.stdout + priced.stderr);
});

test.serial("a failure is one JSON value, with cause and remedy on stderr too", async (t) => {
  home.file("typo.json", { max_reqests: 5 });
  mkdirSync(home.path("newer"));
  home.file("newer/deployment.json", { version: 2 });
  const id = "0".repeat(26);
  for (const [args, code, cause] of [
    [["check", "typo.json"], "INVALID_TERMS", /typo\.json.*max_reqests.*max_requests/],
    [["check", "absent.json"], "FILE_UNUSABLE", /no such file/],
    [["check", "/dev/zero"], "FILE_UNUSABLE", /over 32 MB/],
    [["mnit"], "USAGE", /mint/],
    [["transfer", id], "USAGE", /--to/],
    [["mint"], "USAGE", /class/],
    [["login"], "USAGE", /credentials/],
    [["revoke", "\u001b[2J"], "INVALID_ARGUMENT", /not a token id/],
    [["revoke", id], "NO_DEPLOYMENT", /\.rodit/],
    [["tokens"], "NO_INDEX", /\.rodit/],
    [["--dir", "newer", "revoke", id], "FOLDER_MISMATCH", /newer version/],
  ]) {
    const output = await home.run(...args, "--json");
    const { error } = JSON.parse(output.stdout);
    t.like({ ...error, exit: output.code }, { code, exit: code === "USAGE" ? 2 : 1 }, args.join(" "));
    t.regex(error.message, cause);
    t.true(output.stderr.includes(error.remedy) && !output.stderr.includes("\u001b"));
  }
  t.false(existsSync(home.path(".rodit")), "a failed command made a folder");
});

test.serial("a private key in the wrong place is not repeated", async (t) => {
  const place = new Workspace();
  t.teardown(() => place.close());
  const key = generateKey().secret();
  const digits = key.slice("ed25519:".length);
  place.env = { RODIT_DEBUG: "1", RODIT_ISSUE_KEYS: key };
  await place.preferPostgres();
  const node = createServer((_, response) => response.writeHead(503).end());
  t.teardown(() => closeServer(node));
  const rpcUrl = await listenOnLoopback(node, 0);
  for (const args of [
    ["check", key],
    ["check", digits],
    ["revoke", key],
    ["revoke", digits],
    ["transfer", "0".repeat(26), "--to", digits],
    ["login", `--private-key=${key}`],
    ["serve", "--port", "0", "--contract", "a.test.near", "--rpc", rpcUrl],
  ]) {
    const { code, stdout, stderr } = await place.run(...args, "--json");
    t.not(code, 0);
    t.false((stdout + stderr).includes(digits.slice(0, 20)), args[0]);
  }
});

test.serial("a command that npm runs stops when npm's shell is killed", async (t) => {
  const lifetime = new URL("../../cli/service/lifetime.ts", import.meta.url).href;
  const program = home.file(
    "waits.mjs",
    `import { withLifetime } from ${JSON.stringify(lifetime)};
    await withLifetime(({ defer, race }) => {
      const timer = setTimeout(() => process.exit(), 60_000);
      defer(() => console.log("closed", clearTimeout(timer)));
      console.log("running");
      return race(new Promise(() => {}));
    });`,
  );
  const env = { ...process.env, npm_lifecycle_script: "node bin/rodit.js dev" };
  const shell = spawn("sh", ["-c", '"$0" --import=tsx "$1"; true', process.execPath, program], { env });
  await once(shell.stdout, "data");
  const rest = text(shell.stdout);
  shell.kill("SIGKILL");
  t.regex(await rest, /closed/);
});

test.serial("the time to stop counts from the signal, also while a start hangs", async (t) => {
  const lifetime = new URL("../../cli/service/lifetime.ts", import.meta.url).href;
  const program = home.file(
    "hangs.mjs",
    `import { mock } from "node:test";
    import { withLifetime } from ${JSON.stringify(lifetime)};
    mock.timers.enable({ apis: ["setTimeout"] });
    await withLifetime(async ({ signal }) => {
      process.kill(process.pid, "SIGTERM");
      while (!signal.aborted) await new Promise(setImmediate);
      mock.timers.tick(19_999);
      console.log("still waiting");
      mock.timers.tick(1);
      console.log("too late");
    });`,
  );
  const child = spawn(process.execPath, ["--import=tsx", program]);
  t.deepEqual(await Promise.all([text(child.stdout), once(child, "exit")]), ["still waiting\n", [1, null]]);
});

for (const signal of ["SIGINT", "SIGKILL"] as const) {
  test.serial(`${signal} to \`npm start\` alone stops the stack`, async (t) => {
    const place = new Workspace();
    t.teardown(() => place.close());
    await place.preferPostgres();
    const npm = ["npm", "--prefix", fileURLToPath(new URL("../..", import.meta.url)), "--silent", "start", "--"];
    place.command = [...npm, "--dir", place.path("folder")];
    const running = place.start("--port", "0", "--json");
    const { apiUrl } = JSON.parse((await running.printed(/^\{"rpcUrl".*\n/))[0]);
    t.is((await running.stop(signal)).code, signal === "SIGINT" ? 0 : null);
    await t.throwsAsync(fetch(`${apiUrl}/live`));
  });
}
