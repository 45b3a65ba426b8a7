import { describeFailure } from "../io/failure.ts";
import { table } from "../io/terminal.ts";

export type Finding =
  { status: "ok" | "skipped"; detail: string } | { status: "warning" | "failed"; detail: string; remedy: string };

export type Check = Finding & { name: string };

export const ok = (detail: string): Finding => ({ status: "ok", detail });
export const skipped = (detail: string): Finding => ({ status: "skipped", detail });
export const warning = (detail: string, remedy: string): Finding => ({ status: "warning", detail, remedy });
export const failed = (detail: string, remedy: string): Finding => ({ status: "failed", detail, remedy });

export function failureOf(error: unknown): Finding {
  const { message, remedy } = describeFailure(error);
  return failed(message, remedy);
}

type Findings = Finding | Finding[];

export class Report {
  readonly checks: Check[] = [];

  /** Records what `check` finds, or why it could not look. Gives whether nothing failed. */
  async run(name: string, check: () => Findings | Promise<Findings>): Promise<boolean> {
    let findings: Finding[];
    try {
      findings = [await check()].flat();
    } catch (error) {
      findings = [failureOf(error)];
    }
    this.checks.push(...findings.map((finding) => ({ name, ...finding })));
    return findings.every(({ status }) => status !== "failed");
  }

  skip(names: string[], reason: string): void {
    this.checks.push(...names.map((name) => ({ name, ...skipped(reason) })));
  }

  get failures(): Check[] {
    return this.checks.filter(({ status }) => status === "failed");
  }

  lines(): string[] {
    return table(
      this.checks.flatMap((check) => [
        [check.status, check.name, check.detail],
        ...("remedy" in check ? [["", "", `-> ${check.remedy}`]] : []),
      ]),
    );
  }
}
