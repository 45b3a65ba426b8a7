import { formatNear } from "../../chain/amounts.ts";
import { NearRpc } from "../../chain/rpc.ts";
import type { ConnectedContract } from "../contract.ts";
import { describeFailure } from "../io/failure.ts";
import { note } from "../io/terminal.ts";
import { contractCode } from "../package.ts";
import { codeHashOf } from "../transactions/deploy.ts";
import { type Finding, failed, ok, warning } from "./report.ts";

/** A final block is never newer than the true time, and on a healthy chain only a few seconds older. */
const MOST_SECONDS_AHEAD = 5;
const MOST_SECONDS_BEHIND = 30;

/** A spare node that is down is only a warning. */
export async function checkNodes(urls: string): Promise<Finding[]> {
  const answers = await Promise.all(
    new NearRpc(urls).urls.map(async (url) => {
      const node = new NearRpc(url);
      try {
        const [chainId, block] = await Promise.all([node.chainId(), node.block()]);
        return { chainId, finding: ok(`${node.node} is at block ${block.height} of ${chainId}`) };
      } catch (error) {
        return { failure: describeFailure(error) };
      }
    }),
  );
  const chains = new Set(answers.flatMap(({ chainId }) => chainId ?? []));
  const findings = answers.map(
    ({ finding, failure }) => finding ?? (chains.size > 0 ? warning : failed)(failure.message, failure.remedy),
  );
  if (chains.size > 1)
    findings.push(failed(`The nodes are of ${[...chains].join(" and ")}`, "List nodes of one chain."));
  return findings;
}

export async function checkClock({ reader }: ConnectedContract): Promise<Finding> {
  const { time } = await reader.rpc.block();
  const age = Math.round((Date.now() - time) / 1000);
  const remedy = "Set this machine's clock by NTP: logins and offers carry the time.";
  if (-age > MOST_SECONDS_AHEAD) return failed(`This clock is at least ${-age} s behind the chain's`, remedy);
  if (age > MOST_SECONDS_BEHIND) {
    return failed(`The last final block is ${age} s old by this clock`, `${remedy} If it is right, use another node.`);
  }
  return ok(`The last final block is ${Math.max(age, 0)} s old`);
}

export async function checkCode({ reader }: ConnectedContract): Promise<Finding> {
  const deployed = (await reader.rpc.account(reader.contractId))?.codeHash;
  const local = codeHashOf(await contractCode(note));
  if (deployed === local) return ok(`The deployed code is this package's build, ${local}`);
  const remedy =
    "`rodit deploy` upgrades it. If nobody of yours deployed that code, someone else has the account's key.";
  return warning(`The deployed code is ${deployed}, and this package's build is ${local}`, remedy);
}

/** The account can spend what holders have paid in advance, and their transfers would then fail. */
export async function checkBalance(contract: ConnectedContract): Promise<Finding> {
  const reader = await contract.reader.pin();
  const required = BigInt((await reader.view("rodit_storage", {})).required_balance);
  const spare = ((await reader.rpc.account(reader.contractId, reader.block))?.amount ?? 0n) - required;
  if (spare >= 0n) return ok(`${reader.contractId} holds ${formatNear(spare, 2)} beyond its storage`);
  const missing = formatNear(-spare);
  return failed(`${reader.contractId} is ${missing} short of the storage that it has reserved`, `Send it ${missing}.`);
}
