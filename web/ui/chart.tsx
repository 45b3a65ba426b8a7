import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { instant } from "../../core/terms/dates.ts";
import type { UsageAnswer, UsageQuery } from "../../core/wire/usage-api.ts";
import { HOUR_MS } from "../../core/wire/usage-api.ts";
import { useCell } from "../lib/cell.ts";
import { useLoad } from "../lib/load.ts";
import { dark } from "../lib/theme.ts";
import { DAY_MS } from "../lib/words.ts";
import { Select } from "./fields.tsx";
import { Problem } from "./states.tsx";

export type Interval = NonNullable<UsageQuery["interval"]>;

export interface Period {
  query: { interval: Interval; from: string };
  title: string;
  /** When each bar starts, in Unix milliseconds. */
  starts: number[];
  labels: string[];
}

const PERIODS: Record<Interval, { title: string; bars: number; label: Intl.DateTimeFormatOptions }> = {
  hour: { title: "Last 24 hours", bars: 24, label: { timeStyle: "short" } },
  day: { title: "Last 30 days", bars: 30, label: { day: "numeric", month: "short" } },
  month: { title: "Last 12 months", bars: 12, label: { month: "short" } },
};

const amounts = new Intl.NumberFormat("en", { maximumFractionDigits: 5 });

export function periodOf(interval: Interval): Period {
  const { title, bars, label } = PERIODS[interval];
  const now = new Date();
  const size = interval === "hour" ? HOUR_MS : DAY_MS;
  const start = (ago: number): number =>
    interval === "month"
      ? Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - ago)
      : (Math.floor(now.getTime() / size) - ago) * size;
  const starts = Array.from({ length: bars }, (_, bar) => start(bars - 1 - bar));
  const format = new Intl.DateTimeFormat("en-GB", { ...label, timeZone: "UTC" });
  return {
    query: { interval, from: instant(start(bars - 1)) },
    title,
    starts,
    labels: starts.map((time) => format.format(time)),
  };
}

export function PeriodSelect(props: { value: Interval; onChange(value: Interval): void }): VNode {
  const options = Object.entries(PERIODS).map(([interval, { title }]) => [interval as Interval, title] as const);
  return <Select bare label="Period" options={options} {...props} />;
}

interface ChartProps<Point> {
  title: string;
  period: Period;
  /** Intervals that are left out count as zero. */
  points: Point[];
  series: { name: string; tone: "green" | "red" | "blue" | "amber"; of(point: Point): number }[];
}

export function Chart<Point extends { start: string }>({ title, period, points, series }: ChartProps<Point>): VNode {
  const figure = useRef<HTMLElement>(null);
  const target = useRef<HTMLDivElement>(null);
  const [hovered, onHover] = useState<number | null>(null);
  const isDark = useCell(dark);
  const library = useLoad("plot", () => import("./plot.ts"), { live: false });

  const byStart = new Map(points.map((point) => [Date.parse(point.start), point]));
  const columns = series.map(({ of }) =>
    period.starts.map((start) => byStart.get(start)).map((point) => (point ? of(point) : 0)),
  );
  const { labels } = period;
  useEffect(() => {
    if (!target.current) return undefined;
    const colours = Array.from(
      figure.current?.querySelectorAll(".swatch") ?? [],
      (swatch) => getComputedStyle(swatch).color,
    );
    const bars = columns.map((values, level) => ({ values, colour: colours[level] ?? "gray" }));
    return library.value?.drawBars(target.current, {
      labels,
      series: bars,
      whole: columns.flat().every(Number.isInteger),
      onHover,
    });
  }, [library.value, isDark, JSON.stringify([labels, columns])]);

  const figureOf = (level: number): string =>
    amounts.format(
      (columns[level] ?? []).reduce((sum, value, bar) => (hovered === null || bar === hovered ? sum + value : sum), 0),
    );
  const spoken = labels.flatMap((label, bar) =>
    series.flatMap(({ name }, level) =>
      columns[level]?.[bar] ? `${label}: ${amounts.format(columns[level][bar])} ${name}` : [],
    ),
  );
  return (
    <figure ref={figure} class="chart" aria-label={title}>
      <figcaption>
        <h3>{title}</h3>
        <span class="legend">
          {hovered !== null && <span>{labels[hovered]}</span>}
          {series.map(({ name, tone }, level) => (
            <span key={name}>
              <span class={`swatch ${tone}`} />
              {figureOf(level)} {name}
            </span>
          ))}
        </span>
      </figcaption>
      <Problem error={library.error} />
      <div ref={target} class="plot" role="img" aria-label={`${period.title}. ${spoken.join("; ") || "Nothing"}.`} />
    </figure>
  );
}

/** Credits have a chart of their own once they are not one for each grant. */
export function UsageChart({ period, usage }: { period: Period; usage: UsageAnswer }): VNode {
  return (
    <>
      <Chart
        title="Requests"
        period={period}
        points={usage.series}
        series={[
          { name: "granted", tone: "green", of: (point) => point.granted },
          { name: "refused", tone: "red", of: (point) => point.refused },
        ]}
      />
      {usage.series.some(({ granted, credits }) => credits !== granted) && (
        <Chart
          title="Credits"
          period={period}
          points={usage.series}
          series={[{ name: "used", tone: "blue", of: (point) => point.credits }]}
        />
      )}
    </>
  );
}
