import type { EChartsOption } from 'echarts';
import type { Report } from '../../engine/job';
import { printable } from '../output/terminal';

const COLOR = '#2563c9';
const INK = '#4a5363';
const GRID = '#e6e9ef';
const BAR_PIXELS = 24;
const LINE_HEIGHT_PIXELS = 260;

export type Point = readonly [label: string, value: number];

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });

function barOption(points: readonly Point[], width: number): EChartsOption {
  return {
    grid: { left: 4, right: 48, top: 4, bottom: 4 },
    xAxis: { type: 'value', show: false, max: 'dataMax' },
    yAxis: {
      type: 'category',
      inverse: true,
      data: points.map(([label]) => printable(label)),
      axisLine: { show: false },
      axisTick: { show: false },
      axisLabel: { color: INK, interval: 0, width: Math.round(width * 0.36), overflow: 'truncate' },
    },
    series: {
      type: 'bar',
      barWidth: 14,
      itemStyle: { borderRadius: [0, 3, 3, 0] },
      data: points.map(([, value]) => value),
      label: { show: true, position: 'right', color: INK, formatter: ({ value }) => compact.format(Number(value)) },
    },
  };
}

const lineOption = (points: readonly Point[]): EChartsOption => ({
  grid: { left: 4, right: 36, top: 12, bottom: 4 },
  xAxis: {
    type: 'category',
    boundaryGap: false,
    data: points.map(([label]) => printable(label)),
    axisLine: { lineStyle: { color: GRID } },
    axisLabel: { color: INK },
  },
  yAxis: {
    type: 'value',
    minInterval: 1,
    splitLine: { lineStyle: { color: GRID } },
    axisLabel: { color: INK, formatter: (value: number) => compact.format(value) },
  },
  series: {
    type: 'line',
    showSymbol: points.length <= 40,
    areaStyle: { opacity: 0.08 },
    data: points.map(([, value]) => value),
  },
});

/** An SVG that needs no script. The library escapes the labels. */
export function drawChart(kind: NonNullable<Report['chart']>['kind'], points: readonly Point[], width: number): string {
  const echarts = require('echarts') as typeof import('echarts');
  const height = kind === 'bar' ? points.length * BAR_PIXELS + 8 : LINE_HEIGHT_PIXELS;
  const chart = echarts.init(null, null, { renderer: 'svg', ssr: true, width, height });
  try {
    chart.setOption({
      animation: false,
      color: [COLOR],
      ...(kind === 'bar' ? barOption(points, width) : lineOption(points)),
    });
    return chart.renderToSVGString();
  } finally {
    chart.dispose();
  }
}
