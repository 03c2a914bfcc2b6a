import { defineTable, type TableDefinition } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { LocalRun } from '../../engine/local-run';

export type Declared = Omit<TableDefinition, 'name' | 'format'> & Partial<TableDefinition>;

export const tableJob = (declared: Declared) => defineTable({ name: 't', format: 'csv', ...declared }) as Job;

const underRows = (files: Record<string, string | Buffer>) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`rows/${path}`, content]));

/** A table named `t`, whose definition can be edited between runs. */
export class TableRun extends LocalRun {
  constructor(declared: Declared, files: Record<string, string | Buffer> = {}) {
    super(tableJob(declared), underRows(files));
  }

  add(files: Record<string, string | Buffer>) {
    this.write(underRows(files));
  }

  edit(declared: Declared) {
    Object.assign(this, { job: tableJob(declared) });
  }

  rows(columns = '*') {
    return this.query(`SELECT ${columns} FROM t ORDER BY ALL`);
  }

  async causes() {
    return (await this.query('SELECT cause FROM t_rejects ORDER BY source_key, byte_offset')).flat();
  }
}

/** Runs a table once over one file. */
export async function landed(declared: Declared, content: string | Buffer, settings: Record<string, string> = {}) {
  const table = new TableRun(declared, { 'a.txt': content });
  const record = await table.run({ settings: { 'max-bad-percent': '100', ...settings } });
  const columns = Object.keys(declared.columns).map((name) => `"${name}"`);
  return { table, record, rows: await table.rows(columns.join(', ')) };
}
