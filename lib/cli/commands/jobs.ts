import { chooseJob, jobOf } from '../../definitions/loading/job-choice';
import type { Job, Source } from '../../engine/job';
import { settingsOf } from '../../engine/job-settings';
import { tablesOf } from '../../engine/state/tables';
import { builtInJobs } from '../../jobs';
import type { CliCommand } from '../flags';
import { print, section } from '../output/terminal';
import { sourceFolders } from '../places';

const roleOf = ({ lookup }: Source): string => (lookup ? (lookup.required ? ' (lookup)' : ' (optional lookup)') : '');

function describe(job: Job): string {
  const sources = Object.entries(job.sources).map(([name, source]) => [`${name}/`, source.summary + roleOf(source)]);
  const tables = tablesOf(job).map(({ name, columns, partitionKey }) => {
    const listed = Object.entries(columns).map(([column, type]) => `${column} ${type}`);
    return [name, `${listed.join(', ')}; by ${partitionKey}`];
  });
  const settings = Object.entries(settingsOf(job)).map(([name, setting]) => [
    `${name}=${setting.default}`,
    setting.summary,
  ]);
  const reports = Object.entries(job.reports).map(([name, report]) => [name, report.summary]);
  const sections = [
    section('Sources', sources),
    section('Tables', tables),
    section('Settings', settings),
    section('Reports', reports),
  ];
  return [`${job.name}: ${job.summary}\n`, ...sections.filter(Boolean)].join('\n');
}

function overview(): string {
  const blocks = Object.values(builtInJobs).map((job) => {
    const tables = tablesOf(job).map(({ name }) => name);
    return section(`${job.name}: ${job.summary}`, [
      ['sources', sourceFolders(job)],
      ['tables', tables.join(', ')],
      ['settings', Object.keys(job.settings).join(', ') || 'only those of every job'],
    ]);
  });
  return `${blocks.join('\n')}\nFor columns, reports and every setting: shardlake jobs <job>\n`;
}

export function addJobsCommand(program: CliCommand): void {
  program
    .command('jobs')
    .description("list the built-in jobs, or show one job's sources, tables and settings")
    .argument('[job]', 'a built-in job, or the path of your own')
    .examples('jobs', 'jobs top-pages')
    .action((job: string | undefined) => print(job === undefined ? overview() : describe(jobOf(chooseJob(job)))));
}
