// Plain NEP-171 events have no sequence number, and blocks may list their outcomes in any order. But each event
// starts at the owner with which the one before it ended, so a token's events are a trail through its owners.
import type { PlainMove } from "./events.ts";

/** Null: the token does not exist. */
type Owner = string | null;

/** One receipt's events for one token, which are in order among themselves. */
interface Step {
  from: Owner;
  to: Owner;
  moves: PlainMove[];
}

/** `ownerBefore` is asked only about a token that ends the block where it began, since then the events cannot tell. */
export async function inOrderOfExecution(
  moves: PlainMove[],
  ownerBefore: (tokenId: string) => Promise<Owner>,
): Promise<PlainMove[]> {
  const ordered: PlainMove[] = [];
  for (const [tokenId, steps] of stepsByToken(moves)) {
    let trail: Step[] | null = steps;
    if (steps.length > 1) {
      const start = openEnd(steps);
      trail = trailFrom(start === undefined ? await ownerBefore(tokenId) : start, steps);
    }
    // Events that contradict each other have no right order, and stay as listed.
    for (const step of trail ?? steps) ordered.push(...step.moves);
  }
  return ordered;
}

function stepsByToken(moves: PlainMove[]): Map<string, Step[]> {
  const byToken = new Map<string, Step[]>();
  for (const move of moves) {
    const steps = byToken.get(move.token_id) ?? [];
    byToken.set(move.token_id, steps);
    let step = steps.at(-1);
    if (step?.moves[0]?.receipt_id !== move.receipt_id) {
      step = { from: move.from, to: null, moves: [] };
      steps.push(step);
    }
    step.to = move.kind === "burn" ? null : move.owner_id;
    step.moves.push(move);
  }
  return byToken;
}

/** The owner who gives the token away once more than they get it. Undefined for a round trip. */
function openEnd(steps: Step[]): Owner | undefined {
  const balance = new Map<Owner, number>();
  for (const { from, to } of steps) {
    balance.set(from, (balance.get(from) ?? 0) + 1);
    balance.set(to, (balance.get(to) ?? 0) - 1);
  }
  return [...balance].find(([, given]) => given > 0)?.[0];
}

/** Hierholzer's algorithm. Null when no trail from `start` uses every step. */
function trailFrom(start: Owner, steps: Step[]): Step[] | null {
  const leaving = new Map<Owner, Step[]>(steps.map(({ from }) => [from, []]));
  for (const step of steps.toReversed()) leaving.get(step.from)?.push(step);
  const [path, trail]: [Step[], Step[]] = [[], []];
  for (;;) {
    const last = path.at(-1);
    const next = leaving.get(last ? last.to : start)?.pop();
    if (next) path.push(next);
    else if (last) trail.push(path.pop() as Step);
    else break;
  }
  trail.reverse();
  const joins = trail.every((step, index) => step.from === (index === 0 ? start : trail[index - 1]?.to));
  return joins && trail.length === steps.length ? trail : null;
}
