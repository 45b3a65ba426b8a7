// Which routes a buyer may have. A cap belongs to what is sold, so no choice of routes may step around one.
import { routesOutside } from "../terms/route-cover.ts";
import { formatRoutes, parseRoutes, type Route } from "../terms/routes.ts";
import { type Prices, PricingError } from "./prices.ts";

/** Folded as the verifier folds a path when it looks for caps. */
function foldedSegments({ path }: Route): string[] {
  return path
    .split("/")
    .filter(Boolean)
    .map((segment) =>
      segment === "*" || segment[0] === ":" ? segment : `/${decodeURIComponent(segment).toLowerCase()}`,
    );
}

/** Whether some request matches both. */
function overlaps(first: Route, second: Route): boolean {
  if (first.path === "/*" || second.path === "/*") return true;
  const [left, right] = [foldedSegments(first), foldedSegments(second)];
  for (let at = 0; at < Math.min(left.length, right.length); at++) {
    const pair = [left[at], right[at]] as string[];
    if (pair.includes("*")) return true;
    if (pair[0] !== pair[1] && !pair.some((segment) => segment[0] === ":")) return false;
  }
  return left.length === right.length;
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

/** Whether a token with the routes `held` can do nothing that one with `sold` cannot. Both are canonical. */
export function routesWithin(held: string, sold: string): boolean {
  const [chosen, offered] = [parseRoutes(held).routes, parseRoutes(sold).routes];
  return routesOutside(chosen, offered).length === 0 && missingCaps(chosen, offered).length === 0;
}

/** The routes that a buyer has asked for, with every capped route for sale that one of them touches. */
export function chooseRoutes(
  asked: string,
  sold: string,
  others: Prices["other_routes"],
): { routes: string; dropped: string[] } {
  const { name, routes: offered } = parseRoutes(sold);
  const wanted = parseRoutes(asked).routes;
  const outside = new Set(routesOutside(wanted, offered));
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
    if (caps.length === 0) return { routes: formatRoutes({ name, routes: [...chosen.values()] }), dropped };
    for (const route of caps) chosen.set(route.path, route);
  }
}
