// Who hears of a decision: usage, and the program's own listeners.
import { pathOf } from "../../../core/access/readings.ts";
import { type Logger, throttled } from "../../host/log.ts";
import type { Origins } from "../../network/origins.ts";
import { requestIdOf } from "../http/answers.ts";
import type { DecisionEvent, DecisionSummary, RequestFacts } from "../types.ts";

type Listener = (event: DecisionEvent) => void;

export class Listeners {
  #listeners: readonly Listener[] = [];
  readonly #usage: { count(event: DecisionSummary | DecisionEvent): void } | null;
  readonly #origins: Origins;
  readonly #failed: (error: unknown) => void;

  constructor(usage: { count(event: DecisionSummary | DecisionEvent): void } | null, origins: Origins, logger: Logger) {
    this.#usage = usage;
    this.#origins = origins;
    this.#failed = throttled(logger, "A listener of decisions has thrown");
  }

  /** Gives a function that removes it. */
  add(listener: Listener): () => void {
    this.#listeners = [...this.#listeners, listener];
    return () => {
      this.#listeners = this.#listeners.filter((each) => each !== listener);
    };
  }

  /** Usage needs no more than the summary of a grant, so the request is described only when someone will read that. */
  readonly report = (summary: DecisionSummary, request: RequestFacts): void => {
    const described = summary.code !== null || this.#listeners.length > 0;
    const event = described ? this.#describe(summary, request) : null;
    try {
      this.#usage?.count(event ?? summary);
    } catch (error) {
      this.#failed(error);
    }
    if (!event) return;
    for (const listener of this.#listeners) {
      try {
        listener({ ...event });
      } catch (error) {
        this.#failed(error);
      }
    }
  };

  #describe(summary: DecisionSummary, request: RequestFacts): DecisionEvent {
    const address = this.#origins.address(request)?.text ?? null;
    return {
      ...summary,
      requestId: requestIdOf(request),
      method: request.method,
      path: pathOf(request.target),
      address,
    };
  }
}
