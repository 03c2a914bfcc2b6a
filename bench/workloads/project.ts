import * as fs from 'node:fs';
import { join } from 'node:path';
import type { RunRecord } from '../../lib/engine/protocol/run-record';
import { labelled, shardlake } from '../contenders';
import type { Figure } from '../figure';
import type { Finish } from '../race';
import { onLakeOf, type Workload } from './workload';

const TABLES = 150;
const COLUMNS = Array.from({ length: 20 }, (_, at) => `c${at}`);
const ROWS = 100;

function writeProject(project: string, input: string): void {
  fs.mkdirSync(project, { recursive: true });
  const columns = Object.fromEntries(COLUMNS.map((column, at) => [column, at % 2 ? 'string' : 'bigint']));
  for (let table = 0; table < TABLES; table++) {
    const name = `table-${table}`;
    const definition = JSON.stringify({ name, format: 'csv', columns });
    const module = `import { defineTable } from 'shardlake';\nexport default defineTable(${definition});\n`;
    fs.writeFileSync(join(project, `${name}.ts`), module);
    const rows = Array.from({ length: ROWS }, (_, row) => COLUMNS.map((_, at) => table + row * at));
    fs.mkdirSync(join(input, name), { recursive: true });
    fs.writeFileSync(join(input, name, 'a.csv'), `${[COLUMNS, ...rows].join('\n')}\n`);
  }
}

function expectAll({ label, stdouts }: Finish, status: RunRecord['status'], accepted: number): void {
  const lines = stdouts.at(-1)!.trim().split('\n');
  const records = lines.map((line) => JSON.parse(line) as RunRecord);
  const right = records.filter((record) => record.status === status && record.records.accepted === accepted);
  if (right.length !== TABLES) throw new Error(`${label}: ${right.length} of ${TABLES} tables were as expected.`);
}

export const project: Workload = {
  name: 'project',
  summary: `a project of ${TABLES} small tables of ${COLUMNS.length} columns, whatever the scale`,
  inputs: [],
  async run(track): Promise<Figure[]> {
    const [folder, input] = [join(track.scratch, 'project'), join(track.scratch, 'input')];
    writeProject(folder, input);
    const first = track.once(labelled('shardlake, first run', shardlake(folder, input)));
    expectAll(first, 'published', ROWS);
    const [idle] = track.race(onLakeOf(first, labelled('shardlake, nothing to do', shardlake(folder, input))));
    expectAll(idle, 'idle', 0);
    return [
      { label: 'the first run', value: first.wallSeconds, unit: 's' },
      { label: 'a run that finds nothing to do', value: idle.wallSeconds, unit: 's', target: { atMost: 5 } },
    ];
  },
};
