import type { EChartsOption } from 'echarts';
import type { Job, Report } from '../../engine/job';
import type { DayRange } from '../../engine/reports';
import { count, plural, printable } from '../output/terminal';
import { type Cell, isNumber } from '../sql/engine';

const COLOR = '#2563c9';
const INK = '#4a5363';
const GRID = '#e6e9ef';
const BAR_PIXELS = 24;
const LINE_HEIGHT_PIXELS = 260;

type Point = readonly [label: string, value: number];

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
function drawChart(kind: NonNullable<Report['chart']>['kind'], points: readonly Point[], width: number): string {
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

const MAX_TABLE_ROWS = 100;
const MAX_BARS = 25;
/** Each chart is drawn at both widths, since scaling one drawing down would make its text unreadable. */
const WIDTHS = { wide: 480, narrow: 320, full: 1020 };

export interface Finding {
  readonly name: string;
  readonly report: Report;
  readonly columns: readonly string[];
  /** The first rows, of `total`. */
  readonly rows: readonly Cell[][];
  readonly total: number;
  /** The rows say more than the chart, so they are not folded away. */
  readonly showsRows?: boolean;
}

const STYLE = `
*{box-sizing:border-box}
body{margin:0 auto;max-width:1120px;padding:32px 24px;background:#f6f7f9;color:#1c2330;font:15px/1.45 system-ui,sans-serif}
h1{margin:0;font-size:26px}h2{margin:0;font-size:17px}
p{margin:2px 0 14px;color:#4a5363}a,summary{color:#2563c9}summary{cursor:pointer;margin-top:8px}
main{display:grid;grid-auto-flow:dense;grid-template-columns:repeat(2,minmax(0,1fr));gap:16px;margin-top:20px}
section{padding:20px;background:#fff;border:1px solid #e6e9ef;border-radius:10px}.full{grid-column:1/-1}
svg{display:block;width:100%;height:auto;overflow:visible}.narrow{display:none;max-width:440px}
.rows{overflow:auto;max-height:420px;margin:8px 0}table{width:100%;border-collapse:collapse;font-size:14px}
th,td{padding:4px 8px;border-bottom:1px solid #e6e9ef;text-align:left;white-space:pre}
.number{text-align:right;font-variant-numeric:tabular-nums}.null{color:#8a93a3}
@media(max-width:820px){body{padding:20px 12px}main{grid-template-columns:minmax(0,1fr)}section{padding:14px}.wide{display:none}.narrow{display:block}}`;

function html(text: string): string {
  const { escapeUTF8 } = require('entities/escape') as typeof import('entities/escape');
  return escapeUTF8(printable(text));
}

const sentence = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

function cellHtml(cell: Cell): string {
  if (cell === null) return '<td class="null">null</td>';
  if (!isNumber(cell)) return `<td>${html(String(cell))}</td>`;
  return `<td class="number">${Number.isInteger(cell) ? count(cell as number) : cell}</td>`;
}

function tableHtml({ columns, rows }: Finding): string {
  const head = columns.map(
    (name, at) => `<th${rows.some((row) => isNumber(row[at])) ? ' class="number"' : ''}>${html(name)}</th>`,
  );
  const body = rows.slice(0, MAX_TABLE_ROWS).map((row) => `<tr>${row.map(cellHtml).join('')}</tr>`);
  return `<div class="rows"><table><thead><tr>${head.join('')}</tr></thead><tbody>${body.join('')}</tbody></table></div>`;
}

const isFullWidth = ({ report, showsRows = false }: Finding): boolean => showsRows || report.chart?.kind !== 'bar';

function chartHtml(finding: Finding, { kind, label, value }: NonNullable<Report['chart']>): string {
  const { report, columns, rows } = finding;
  const points = rows
    .slice(0, kind === 'bar' ? MAX_BARS : undefined)
    .map(
      (row): Point => [String(row[columns.indexOf(label)] ?? 'null'), Number(String(row[columns.indexOf(value)] ?? 0))],
    );
  const figure = (size: string, width: number): string =>
    `<div class="${size}" role="img" aria-label="${html(report.summary)}">${drawChart(kind, points, width)}</div>`;
  return figure('wide', isFullWidth(finding) ? WIDTHS.full : WIDTHS.wide) + figure('narrow', WIDTHS.narrow);
}

function sectionHtml(finding: Finding): string {
  const { name, report, total } = finding;
  const shown =
    total > MAX_TABLE_ROWS ? `The first ${MAX_TABLE_ROWS} of ${plural(total, 'row')}` : plural(total, 'row');
  const link = `<a href="${html(name)}.csv">${html(name)}.csv</a>`;
  let body = `${tableHtml(finding)}${shown}, from ${link}`;
  if (report.chart)
    body = `${chartHtml(finding, report.chart)}<details${finding.showsRows ? ' open' : ''}><summary>${shown}</summary>${tableHtml(finding)}${link}</details>`;
  if (total === 0) body = '<p class="null">No rows.</p>';
  const title = html(sentence(name.replaceAll('_', ' ')));
  const width = isFullWidth(finding) ? ' class="full"' : '';
  return `<section id="${html(name)}"${width}><h2>${title}</h2><p>${html(sentence(report.summary))}</p>${body}</section>`;
}

function rangeText({ from, to }: DayRange): string {
  if (from === undefined) return to === undefined ? 'All days' : `Up to ${to}`;
  return to === undefined ? `From ${from}` : `${from} to ${to}`;
}

/** One file with no script, whose policy lets it load nothing. */
export function reportPage(job: Job, range: DayRange, findings: readonly Finding[]): string {
  const linesFirst = findings.toSorted(
    (a, b) => Number(b.report.chart?.kind === 'line') - Number(a.report.chart?.kind === 'line'),
  );
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${html(job.name)} report</title><style>${STYLE}</style></head>
<body><h1>${html(job.name)}</h1><p>${html(sentence(job.summary))} · ${html(rangeText(range))}</p>
<main>${linesFirst.map(sectionHtml).join('\n')}</main></body></html>
`;
}
