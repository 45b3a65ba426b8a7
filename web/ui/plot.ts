// The chart library, loaded with the first chart.
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";

export interface Bars {
  labels: string[];
  /** Stacked, the first at the bottom. */
  series: { colour: string; values: number[] }[];
  /** Whether the values are counts, so that the axis shows no fractions. */
  whole: boolean;
  onHover(bar: number | null): void;
}

const FONT = "11px Inter, system-ui, sans-serif";
const STEPS = Array.from({ length: 15 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** Fills `target`, in its text and border colours. Gives the function that removes the chart. */
export function drawBars(target: HTMLElement, { labels, series, whole, onHover }: Bars): () => void {
  const { color, borderTopColor } = getComputedStyle(target);
  const axis = { stroke: color, font: FONT, ticks: { show: false } };
  const paths = uPlot.paths.bars?.({ size: [0.72, 28], radius: 0.12 });
  // Each bar is drawn from zero, the tallest first.
  const stacked = series
    .map(({ colour }, level) => ({
      colour,
      tops: labels.map((_, bar) => series.slice(0, level + 1).reduce((sum, { values }) => sum + (values[bar] ?? 0), 0)),
    }))
    .reverse();
  const size = (): { width: number; height: number } => ({ width: target.clientWidth, height: target.clientHeight });
  const plot = new uPlot(
    {
      ...size(),
      padding: [8, 14, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
      scales: {
        x: { time: false, range: [-0.6, labels.length - 0.4] },
        y: { range: (_plot, _least, most) => [0, 1.1 * (most || 1)] },
      },
      axes: [
        {
          ...axis,
          size: 24,
          space: 56,
          incrs: [1, 2, 3, 4, 7, 14],
          grid: { show: false },
          values: (_plot, bars) => bars.map((bar) => labels[bar] ?? ""),
        },
        {
          ...axis,
          size: 38,
          incrs: whole ? STEPS : undefined,
          grid: { stroke: borderTopColor, width: 1 },
          values: (_plot, values) => values.map((value) => compact.format(value)),
        },
      ],
      series: [{}, ...stacked.map(({ colour }) => ({ paths, fill: colour, width: 0, points: { show: false } }))],
      hooks: { setCursor: [({ cursor }) => onHover(cursor.idx ?? null)] },
    },
    [labels.map((_, bar) => bar), ...stacked.map(({ tops }) => tops)],
    target,
  );
  const resizing = new ResizeObserver(() => plot.setSize(size()));
  resizing.observe(target);
  return () => {
    resizing.disconnect();
    plot.destroy();
  };
}
