// Typed views in the manner of Flow's MetadataViews. Core resolves them, so the query API gives the same answers.
import { string } from "../../core/shape.ts";
import { listViews, resolveView, type ViewContext } from "../../core/views/index.ts";
import { findEntry } from "../runtime/arguments.ts";
import type { Args } from "../runtime/methods.ts";
import { TokenLoader } from "../runtime/pages.ts";
import { readCollection } from "../state/collection.ts";
import { viewContext } from "./nep177.ts";

function contextOf(args: Args): ViewContext | null {
  const entry = findEntry(args.token_id);
  return entry && viewContext(new TokenLoader().load(entry), readCollection().collection);
}

export function viewsOf(args: Args): string[] | null {
  const context = contextOf(args);
  return context && listViews(context);
}

export function viewByName(args: Args): unknown {
  const name = string(args.view, "view");
  const context = contextOf(args);
  return context && resolveView(context, name);
}
