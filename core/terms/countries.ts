import { quote, refuse } from "../errors.ts";

export const WORLD = "WLD";

/** ISO 3166-1 alpha-2, and XK, by which address databases know Kosovo. */
const CODES =
  "AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR BS BT BV BW BY " +
  "BZ CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ EC EE EG EH ER ES ET FI FJ FK " +
  "FM FO FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW GY HK HM HN HR HT HU ID IE IL IM IN IO IQ IR " +
  "IS IT JE JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK " +
  "ML MM MN MO MP MQ MR MS MT MU MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM " +
  "PN PR PS PT PW PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TC TD TF " +
  "TG TH TJ TK TL TM TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI VN VU WF WS XK YE YT ZA ZM ZW ";

export interface Countries {
  /** Sorted codes, or `["WLD"]`. */
  allow: string[];
  /** Sorted codes. It wins over `allow`. */
  deny: string[];
}

export function isCountry(code: string): boolean {
  return code.length === 2 && CODES.indexOf(`${code} `) % 3 === 0;
}

export function formatCountries({ allow, deny }: Countries): string {
  return JSON.stringify(deny.length > 0 ? { allow, deny } : { allow });
}

export const EVERY_COUNTRY = '{"allow":["WLD"]}';

function parseCodes(list: string): string[] {
  return list.split('","').map((code, index, codes) => {
    if (!isCountry(code))
      refuse("INVALID_TERMS", `allowed_iso3166list: ${quote(code)} is not an ISO 3166 alpha-2 code`);
    if (index > 0 && code <= (codes[index - 1] as string)) {
      refuse("INVALID_TERMS", `allowed_iso3166list must be sorted and without repeats, but ${code} is out of order`);
    }
    return code;
  });
}

/** Reads the canonical form only. */
export function parseCountries(text: string): Countries {
  const [, allow, deny] = /^\{"allow":\["([^\]]*)"\](?:,"deny":\["([^\]]*)"\])?\}$/.exec(text) ?? [];
  if (allow === undefined) {
    refuse("INVALID_TERMS", `allowed_iso3166list must be like {"allow":["DE","FR"]}, not ${quote(text)}`);
  }
  return { allow: allow === WORLD ? [WORLD] : parseCodes(allow), deny: deny === undefined ? [] : parseCodes(deny) };
}

/** An unknown country (null) passes only where none is excluded. */
export function allowsCountry({ allow, deny }: Countries, code: string | null): boolean {
  if (allow[0] === WORLD && deny.length === 0) return true;
  return code !== null && (allow[0] === WORLD ? isCountry(code) : allow.includes(code)) && !deny.includes(code);
}

/** What the child allows and the parent does not. */
export function countriesOutside(child: Countries, parent: Countries): string[] {
  const childDenies = new Set(child.deny);
  const parentDenies = new Set(parent.deny);
  const parentAllows = new Set(parent.allow);
  const world = parentAllows.has(WORLD);
  const candidates = child.allow[0] === WORLD && world ? parent.deny : child.allow;
  return candidates.filter(
    (code) => !childDenies.has(code) && (parentDenies.has(code) || !(world || parentAllows.has(code))),
  );
}
