// Which routes a buyer may have. Caps, costs and rate limits belong to what is sold, so no choice steps around one.
import { type Api, operationOf } from "../terms/operations.ts";
import { routesOutside } from "../terms/route-cover.ts";
import { bestMatch, buildTree, type Entry } from "../terms/route-tree.ts";
import {
  formatRoutes,
  HTTP_METHODS,
  methodBit,
  parseRoutes,
  type Route,
  type Routes,
  segmentsOf,
} from "../terms/routes.ts";
import { fits, fold, isMixed, isOpen, textsOf } from "../terms/segments.ts";
import { type Prices, PricingError } from "./prices.ts";

/** Stands for a segment, or a part of one, that no route spells out. */
const ANY = "?";

const foldedSegments = (entry: Entry): string[] => segmentsOf(entry).map(fold);

/** Two mixed segments are taken to meet. */
function segmentsMeet(one: string, other: string): boolean {
  if (one === other || isOpen(one) || isOpen(other)) return true;
  return isMixed(one) ? isMixed(other) || fits(textsOf(one), other) : isMixed(other) && fits(textsOf(other), one);
}

/** Whether some request may match both paths, which are folded as the verifier folds one when it looks for caps. */
function pathsMeet(left: readonly string[], right: readonly string[]): boolean {
  for (let at = 0; at < Math.min(left.length, right.length); at++) {
    if (left[at] === "*" || right[at] === "*") return true;
    if (!segmentsMeet(left[at] as string, right[at] as string)) return false;
  }
  return left.length === right.length || left[0] === "*" || right[0] === "*";
}

const overlaps = (first: Entry, second: Entry): boolean => pathsMeet(foldedSegments(first), foldedSegments(second));

/** The segments of a request for both paths: it has the text of each, and no other. */
function requestFor(route: readonly string[], operation: readonly string[]): string[] {
  return Array.from({ length: Math.max(route.length, operation.length) }, (_, at) => {
    const named = [route[at] ?? "*", operation[at] ?? "*"].filter((segment) => !isOpen(segment));
    const shapes = named.map(textsOf).sort((a, b) => b.join("").length - a.join("").length);
    return named.find((segment) => !isMixed(segment)) ?? shapes[0]?.join(ANY) ?? ANY;
  });
}

/** The routes that spell out one of the API's operations, where `offered` has only a parameter, which does not open it. */
function openingSiblings(wanted: readonly Route[], offered: readonly Route[], api: Api): Route[] {
  const onOffer = buildTree(offered);
  const operations = api.operations.map(foldedSegments);
  return wanted.filter((route) => {
    if (offered.some(({ path, methods }) => path === route.path && (route.methods & ~methods) === 0)) return false;
    const [own, folded] = [buildTree([route]), foldedSegments(route)];
    const opens = (segments: string[], method: number): boolean => {
      const texts = operationOf(api, method, { segments, folded: segments.map(fold) })?.texts;
      return bestMatch(own, method, segments, texts) !== null && !bestMatch(onOffer, method, segments, texts);
    };
    return operations
      .filter((operation) => pathsMeet(folded, operation))
      .map((operation) => requestFor(segmentsOf(route), operation))
      .some((request) => HTTP_METHODS.some((method) => opens(request, methodBit(method))));
  });
}

/** The caps among `sold` that bear on `chosen`, and that `chosen` does not already hold at least as strictly. */
function missingCaps(chosen: readonly Route[], sold: readonly Route[]): Route[] {
  return sold.filter(
    (capped) =>
      capped.cap > 0 &&
      chosen.some((route) => overlaps(route, capped)) &&
      !chosen.some(({ path, cap }) => path === capped.path && cap > 0 && cap <= capped.cap),
  );
}

/** Whether no request that `held` grants costs it less, or is limited less, than with `sold`. When unsure, false. */
function meteredAsStrictly(held: Routes, sold: Routes): boolean {
  const bears = (entry: Entry): boolean => held.routes.some((route) => overlaps(route, entry));
  const [own, due] = [held.costs.filter(bears), sold.costs.filter(bears)];
  return (
    own.length === due.length &&
    due.every(({ key, credits }) => own.some((cost) => cost.key === key && cost.credits >= credits)) &&
    sold.rateLimits
      .filter(bears)
      .every(({ key, limit, windowSeconds }) =>
        held.rateLimits.some((rate) => rate.key === key && rate.windowSeconds === windowSeconds && rate.limit <= limit),
      )
  );
}

/** Whether a token with the routes `held` can do nothing that one with `sold` cannot. Both are canonical. */
export function routesWithin(held: string, sold: string): boolean {
  const [chosen, offered] = [parseRoutes(held), parseRoutes(sold)];
  return (
    routesOutside(chosen.routes, offered.routes).length === 0 &&
    missingCaps(chosen.routes, offered.routes).length === 0 &&
    meteredAsStrictly(chosen, offered)
  );
}

/** A buyer may repeat what is for sale, as a copy of the formula's routes does. */
function refuseOwnMetering(asked: Routes, sold: Routes): void {
  for (const term of ["costs", "rateLimits"] as const) {
    if (asked[term].length === 0 || JSON.stringify(asked[term]) === JSON.stringify(sold[term])) continue;
    throw new PricingError("SIGNCLIENT_INVALID_PERMISSIONS", "Costs and rate limits are not for a buyer to set");
  }
}

/** The routes that a buyer has asked for, with every capped route for sale that one of them touches. */
export function chooseRoutes(
  asked: string,
  sold: string,
  others: Prices["other_routes"],
  api: Api,
): { routes: string; dropped: string[] } {
  const [wish, sale] = [parseRoutes(asked), parseRoutes(sold)];
  refuseOwnMetering(wish, sale);
  const [wanted, offered] = [wish.routes, sale.routes];
  const outside = new Set([...routesOutside(wanted, offered), ...openingSiblings(wanted, offered, api)]);
  const dropped = [...outside].map(({ path }) => path);
  if (dropped.length > 0 && (others === "refuse" || dropped.length === wanted.length)) {
    const named = [...outside].map(({ path, value }) => `${path} (${value})`).join(", ");
    throw new PricingError("SIGNCLIENT_INVALID_PERMISSIONS", `These routes are not for sale: ${named}`, {
      invalidRoutes: dropped,
      availableRoutes: offered.map(({ path }) => path),
    });
  }
  const chosen = new Map(wanted.filter((route) => !outside.has(route)).map((route) => [route.path, route]));
  // A capped route grants its path too, which may touch a further cap.
  for (;;) {
    const caps = missingCaps([...chosen.values()], offered);
    if (caps.length === 0) return { routes: formatRoutes({ ...sale, routes: [...chosen.values()] }), dropped };
    for (const route of caps) chosen.set(route.path, route);
  }
}
