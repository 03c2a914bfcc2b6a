import { readFileSync } from 'node:fs';
import pMap from 'p-map';
import { PARQUET_STORAGE } from '../../lib/catalog/catalog';
import { newDatabase, putObjects } from './moto-lake';
import type { Answer, Cell, Filter, Question } from './parquet-questions';
import type { Trino } from './trino';

const DAY_MS = 86_400_000;
const BUCKET = 'questions';

function literalOf(type: string, cell: string): string {
  if (type === 'string') return `from_utf8(X'${Buffer.from(cell).toString('hex')}')`;
  if (type === 'date') return `DATE '${new Date(Number(cell) * DAY_MS).toISOString().slice(0, 10)}'`;
  if (type === 'timestamp') return `TIMESTAMP '${new Date(Number(cell)).toISOString().replace('T', ' ').slice(0, -1)}'`;
  return `CAST('${cell}' AS ${type})`;
}

function cellOf(type: string, text: Cell): Cell {
  if (text === null) return null;
  if (type === 'date') return String(Date.parse(text) / DAY_MS);
  return type === 'timestamp' ? String(Date.parse(`${text.replace(' ', 'T')}Z`)) : text;
}

function conditionOf({ column, test, value }: Filter, type: string): string {
  if (test === 'any') return 'true';
  return test === 'null' ? `"${column}" IS NULL` : `"${column}" ${test} ${literalOf(type, value!)}`;
}

/** Answers the questions of parquet-questions.ts, each as a Glue table without partitions. */
export async function askTrino(trino: Trino, motoUrl: string, questions: readonly Question[]): Promise<Answer[][]> {
  const objects = questions.flatMap(({ files }, table) =>
    files.map((path, file) => ({ key: `${table}/${file}.parquet`, body: readFileSync(path) })),
  );
  await putObjects(motoUrl, BUCKET, objects);
  const tables = questions.map(({ columns }, table) => {
    const StorageDescriptor = {
      Location: `s3://${BUCKET}/${table}/`,
      Columns: Object.entries(columns).map(([Name, Type]) => ({ Name, Type })),
      InputFormat: PARQUET_STORAGE.inputFormat,
      OutputFormat: PARQUET_STORAGE.outputFormat,
      SerdeInfo: { SerializationLibrary: PARQUET_STORAGE.serdeInfo.serializationLibrary },
    };
    return { definition: { Name: `t${table}`, TableType: 'EXTERNAL_TABLE', StorageDescriptor }, partitions: new Map() };
  });
  const database = await newDatabase(motoUrl, tables);
  const answersTo = ({ columns, filters }: Question, table: number) => {
    const types = Object.values(columns);
    const answerTo = async (filter: Filter): Promise<Answer> => {
      const sql = `SELECT * FROM t${table} WHERE ${conditionOf(filter, columns[filter.column])}`;
      const { rows, rowsRead } = await trino.query(sql, database);
      return { rows: rows.map((row) => row.map((text, at) => cellOf(types[at], text))), rowsRead };
    };
    return pMap(filters, answerTo, { concurrency: 4 });
  };
  return pMap(questions, answersTo, { concurrency: 1 });
}
