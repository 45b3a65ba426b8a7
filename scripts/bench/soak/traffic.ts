// Customers who come and go, their requests, and the judgement of each answer.
import { ulid } from "ulid";
import { generateKey, type SigningKey, signOffer } from "../../../chain/keys.ts";
import { DEV_CONTRACT, DEV_CUSTOMERS, DEV_NETWORK, DEV_PROVIDER } from "../../../cli/dev/names.ts";
import { readTerms } from "../../../core/input/files/terms.ts";
import { draftMint } from "../../../core/offers/draft.ts";
import { Random } from "../../fuzz/random.ts";
import { proofOf } from "../verifier/provider.ts";
import type { Deployment } from "./deployment.ts";

const LIVE_CUSTOMERS = 20;
const ENDED_CUSTOMERS = 40;
/** Every fourth customer has prepaid this many requests. */
const QUOTA = 10;
const REQUEST_TIMEOUT_MS = 20_000;

interface Customer {
  id: string;
  key: SigningKey;
  jwt: string | null;
  quota: number;
  passed: number;
  /** `changing` from the moment a change is sent until it is confirmed, and for good if it never is. */
  state: "live" | "changing" | "suspended" | "ended" | "logged out";
  /** When that state was confirmed, in Unix milliseconds. */
  since: number;
}

interface Answer {
  status: number;
  jwt: string | null;
}

export class Traffic {
  /** Every id whose mint was sent. */
  readonly tokenIds: string[] = [];
  /** Answers by status; 0 is no answer. */
  readonly statuses = new Map<number, number>();
  readonly findings: string[] = [];
  /** Requests that had to be refused, whatever had been killed. */
  forbidden = 0;
  /** The longest that a token still passed after its end was final. */
  longestGraceMs = 0;
  unconfirmed = 0;
  /** Set while a fault lasts that callers must not notice. */
  #undisturbed: { since: number; refusals: number } | null = null;
  readonly #customers: Customer[] = [];
  readonly #random = new Random(1);
  readonly #deployment: Deployment;
  readonly #stalenessMs: number;

  constructor(deployment: Deployment, stalenessMs: number) {
    this.#deployment = deployment;
    this.#stalenessMs = stalenessMs;
  }

  /** Every request must be decided during `fault`. Gives how many were refused for a token that ended during it. */
  async undisturbed(fault: () => Promise<void>): Promise<number> {
    const period = { since: Date.now(), refusals: 0 };
    this.#undisturbed = period;
    await fault();
    this.#undisturbed = null;
    return period.refusals;
  }

  /** One change of one token. */
  async churn(): Promise<void> {
    const present = this.#customers.filter(({ state }) => state === "live" || state === "suspended");
    const gone = this.#customers.filter((customer) => !present.includes(customer));
    if (gone.length > ENDED_CUSTOMERS) this.#customers.splice(this.#customers.indexOf(gone[0] as Customer), 1);
    try {
      await (present.length < LIVE_CUSTOMERS ? this.#mint() : this.#change(this.#random.pick(present)));
    } catch {
      this.unconfirmed++;
    }
  }

  async #mint(): Promise<void> {
    const { contract, ancestors, issueKey } = this.#deployment;
    const [id, key, quota] = [ulid(), generateKey(), this.#random.oneIn(4) ? QUOTA : 0];
    const offer = draftMint({
      ...{ network: DEV_NETWORK, contract_id: DEV_CONTRACT, token_id: id, owner_id: DEV_PROVIDER, ancestors },
      class: "client",
      keys: [{ public_key: key.publicKey, uses: ["auth"], expires_at: null }],
      terms: readTerms({ permissioned_routes: "GET /api/echo", max_requests: quota, maxrq_window: 0 }),
      now: Date.now(),
    });
    this.tokenIds.push(id);
    await contract.submit(signOffer(offer, issueKey));
    this.#customers.push({ id, key, jwt: null, quota, passed: 0, state: "live", since: Date.now() });
  }

  async #change(customer: Customer): Promise<void> {
    const { contract } = this.#deployment;
    const args = { token_id: customer.id };
    const logOut = async (): Promise<void> => {
      if ((await this.#send("POST", "/api/logout", customer.jwt)).status !== 200) throw new Error("No logout");
    };
    const changes: [Customer["state"], () => Promise<unknown>][] = [
      ["suspended", () => contract.call("rodit_suspend", args)],
      ["ended", () => contract.call("rodit_revoke", args)],
      ["ended", () => contract.call("rodit_burn", args)],
      ["ended", () => contract.call("rodit_set_keys", { ...args, keys: [] })],
      ["ended", () => contract.call("nft_transfer", { ...args, receiver_id: DEV_CUSTOMERS[0] as string })],
    ];
    if (customer.jwt) changes.push(["logged out", logOut]);
    const resume = ["live", () => contract.call("rodit_resume", args)] as const;
    const [state, change] = customer.state === "suspended" ? resume : this.#random.pick(changes);
    Object.assign(customer, { state: "changing", since: Date.now() });
    await change();
    Object.assign(customer, { state, since: Date.now() });
  }

  async #send(method: string, path: string, jwt: string | null, body?: unknown): Promise<Answer> {
    const period = this.#undisturbed;
    const answer = await this.#exchange(method, path, jwt, body);
    const isUndecided = answer.status === 0 || answer.status === 503;
    if (isUndecided && period && period === this.#undisturbed)
      this.findings.push(`${path} got ${answer.status} during a fault that must not show`);
    return answer;
  }

  async #exchange(method: string, path: string, jwt: string | null, body?: unknown): Promise<Answer> {
    try {
      const response = await fetch(this.#random.pick(this.#deployment.replicaUrls) + path, {
        method,
        headers: jwt ? { authorization: `Bearer ${jwt}` } : {},
        body: JSON.stringify(body),
        signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
      });
      await response.arrayBuffer();
      return { status: response.status, jwt: response.ok ? response.headers.get("new-token") : null };
    } catch {
      return { status: 0, jwt: null };
    }
  }

  /** One request of one customer. Gives its status. */
  async request(): Promise<number> {
    const customer = this.#random.pick(this.#customers.filter(({ jwt, state }) => jwt || state === "live"));
    if (!customer) return 0;
    if (!customer.jwt) {
      const proof = proofOf(customer, this.#deployment.ancestors[0].token_id);
      const { status, jwt } = await this.#send("POST", "/api/login", null, proof);
      customer.jwt ??= jwt;
      return status;
    }
    const [{ state, since }, sent, granted] = [customer, Date.now(), !this.#random.oneIn(20)];
    const { status } = await this.#send("GET", granted ? "/api/echo" : "/api/admin", customer.jwt);
    this.statuses.set(status, (this.statuses.get(status) ?? 0) + 1);
    // The replica has no /api/admin, so 404 means that the guard let the request through.
    const passed = status === 200 || status === 404;
    const settled = customer.since === since && sent - since > this.#stalenessMs;
    const ended = customer.since === since && (state === "ended" || state === "suspended");
    const found = (what: string): number => this.findings.push(`${customer.id} (${state}): ${what}, status ${status}`);
    if (ended && passed) this.longestGraceMs = Math.max(this.longestGraceMs, sent - since);
    if (ended && status === 401 && this.#undisturbed && since > this.#undisturbed.since) this.#undisturbed.refusals++;
    const spent = customer.quota > 0 && customer.passed >= customer.quota;
    if (!granted || spent || state === "logged out" || (ended && settled)) {
      this.forbidden++;
      if (passed) found(`allowed ${sent - since} ms after its last change, with ${customer.passed} requests used`);
    } else if (state === "live" && settled && (status === 401 || status === 403)) found("wrongly refused");
    if (status === 500) found("an internal error");
    if (passed) customer.passed++;
    return status;
  }
}
