// The package's own entry point would load every language's names.
import iso from "i18n-iso-countries/index.js";
import { quote } from "../../errors.ts";
import { isObject } from "../../shape.ts";
import { formatCountries, isCountry, WORLD } from "../../terms/countries.ts";
import { badValue, Faults } from "../faults.ts";
import { listItems, unwrapJson } from "../syntax/json.ts";
import { namedFields } from "../syntax/names.ts";

const FIELD = "allowed_iso3166list";
const EXAMPLE = `DE,FR, or ${WORLD} for the world`;

const HINTS = new Map([
  ["UK", "the United Kingdom is GB"],
  ["EL", "Greece is GR"],
  ["EU", "list the member states one by one"],
]);

function hintFor(text: string): string {
  const names = new Intl.DisplayNames("en", { type: "region" });
  const code = Object.keys(iso.getAlpha2Codes()).find((known) => names.of(known)?.toUpperCase() === text);
  return HINTS.get(text) ?? (code ? `did you mean ${code}?` : `write codes such as ${EXAMPLE}`);
}

function readCode(written: string): string {
  const text = written.toUpperCase();
  const code = /^[A-Z]{3}$/.test(text) ? (iso.alpha3ToAlpha2(text) ?? text) : text;
  if (code === WORLD || isCountry(code)) return code;
  return badValue(FIELD, `${quote(written)} is not an ISO 3166 country code; ${hintFor(text)}`);
}

function readCodes(value: unknown): string[] {
  // Spaces part codes, but not the words of a name, which gets one hint.
  const items = listItems(value, FIELD, EXAMPLE, /[,;|\n]/).flatMap((item) =>
    /\S{4}/.test(item) ? item : item.split(/\s+/),
  );
  return [...new Set(Faults.map(FIELD, items, readCode))].sort();
}

/** Alpha-2 or alpha-3 codes in any case: a list to allow, or `{allow, deny}`. */
export function readCountries(value: unknown): string {
  const given = unwrapJson(value, FIELD);
  const lists = isObject(given) ? namedFields(given, ["allow", "deny"], FIELD) : { allow: given };
  const [allow = [], deny = []] = Faults.map(FIELD, [lists.allow, lists.deny], readCodes);
  if (allow.length === 0) badValue(FIELD, `the list to allow is empty; write ${EXAMPLE}`);
  if (deny.length === 0 && lists.deny !== undefined && !Array.isArray(lists.deny)) {
    badValue(FIELD, "deny is empty; list its countries, or remove it");
  }
  if (deny.includes(WORLD))
    badValue(FIELD, `deny wins, so ${WORLD} there would shut everyone out; list only what to allow`);
  return formatCountries({ allow: allow.includes(WORLD) ? [WORLD] : allow, deny });
}
