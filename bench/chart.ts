import { init } from 'echarts';
import type { Timing } from './race';

/** Told apart by those who confuse red and green, too. */
const COLOURS = { shardlake: '#0072b2', DuckDB: '#e69f00', Spark: '#999999' };
const WIDTH = 880;
const ROW_HEIGHT = 58;
const MARGIN = { top: 76, right: 70, bottom: 36, left: 250 };

interface Row {
  readonly summary: string;
  readonly timings: readonly Timing[];
}

const secondsOf = ({ timings }: Row, program: string): number | undefined =>
  timings.find(({ label }) => label === program)?.wallSeconds;

/** Wall times as SVG, of the workloads in which a peer did the same work. */
export function chartOf(results: readonly Row[]): string {
  const rows = results.filter((row) => secondsOf(row, 'DuckDB') ?? secondsOf(row, 'Spark'));
  const height = MARGIN.top + rows.length * ROW_HEIGHT + MARGIN.bottom;
  const chart = init(null, null, { renderer: 'svg', ssr: true, width: WIDTH, height });
  chart.setOption({
    animation: false,
    backgroundColor: '#ffffff',
    title: { text: 'Wall time of the whole process, in seconds. Shorter is better.', left: 16, top: 12 },
    legend: { left: MARGIN.left, top: 46 },
    grid: MARGIN,
    xAxis: { type: 'value' },
    yAxis: {
      type: 'category',
      inverse: true,
      data: rows.map(({ summary }) => summary),
      axisLabel: { width: MARGIN.left - 24, overflow: 'break', lineHeight: 16 },
    },
    series: Object.entries(COLOURS).map(([name, color]) => ({
      name,
      color,
      type: 'bar',
      barGap: '10%',
      label: { show: true, position: 'right', formatter: ({ value }: { value: number }): string => value.toFixed(1) },
      data: rows.map((row) => secondsOf(row, name) ?? null),
    })),
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return svg;
}
