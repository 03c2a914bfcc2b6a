import { gunzipSync, gzipSync } from 'node:zlib';
import pMap from 'p-map';
import { RunStopped } from '../../errors';
import { collect, create, type ObjectStore } from '../../storage/object-store';
import { layoutOf } from '../state/layout';
import type { Phase, RunContext, TaskRef } from './run-context';

export const scratchFolder = ({ job, runId }: RunContext): string => `${layoutOf(job.name).scratch}${runId}/`;

export const receiptName = (taskName: string): string => `receipts/${taskName}.json`;

/** What may hold a line for each file of the input is named so, and gzipped. */
const isPacked = (key: string): boolean => key.endsWith('.gz');

export async function findJson<T>(lake: ObjectStore, key: string): Promise<T | undefined> {
  const stored = await lake.get(key);
  return stored && (JSON.parse((isPacked(key) ? gunzipSync(stored.body) : stored.body).toString()) as T);
}

export async function loadScratch<T>(context: RunContext, name: string): Promise<T> {
  const key = scratchFolder(context) + name;
  const value = await findJson<T>(context.lake, key);
  if (value === undefined) throw new RunStopped(`${context.lake.url}/${key} is missing. Start a new run.`);
  return value;
}

/**
 * Returns what is stored, which is `value` only if no other attempt came first. Everything in a run's
 * scratch is written this way, so a step that runs twice, or finishes late, changes nothing.
 */
export async function saveOnce<T>(context: RunContext, name: string, value: T): Promise<T> {
  const body = Buffer.from(JSON.stringify(value));
  const packed = isPacked(name) ? gzipSync(body, { level: 1 }) : body;
  const isFirst = await create(context.lake, scratchFolder(context) + name, packed);
  return isFirst ? value : loadScratch<T>(context, name);
}

export function checkCode(context: RunContext, plannedCode: string): void {
  if (context.code === plannedCode) return;
  throw new RunStopped(
    `This run was planned by build ${plannedCode}, but build ${context.code} was deployed meanwhile. The next run does its work.`,
  );
}

/** Stores a phase's tasks in one object, and a pointer to each in another: two requests however many there are. */
export async function startPhase(
  context: RunContext,
  step: Phase['step'],
  round: number,
  tasks: readonly { readonly workBytes: number }[],
): Promise<Phase> {
  const prefix = `${scratchFolder(context)}${step}-${round}-`;
  const key = `${prefix}tasks.jsonl`;
  const lines = tasks.map((task) => Buffer.from(`${JSON.stringify(task)}\n`));
  let endByte = 0;
  const refs = lines.map((line, index): TaskRef => {
    endByte += line.length;
    return { key, startByte: endByte - line.length, endByte, workBytes: tasks[index]!.workBytes };
  });
  const itemsKey = `${prefix}items.json`;
  if (tasks.length > 0) {
    await create(context.lake, key, Buffer.concat(lines));
    await create(context.lake, itemsKey, Buffer.from(JSON.stringify(refs)));
  }
  return { step, round, count: tasks.length, itemsKey };
}

export async function loadTask<T extends { readonly code: string }>(context: RunContext, ref: TaskRef): Promise<T> {
  const bytes = await collect(context.lake.read(ref.key, ref), ref.endByte - ref.startByte);
  const task = JSON.parse(bytes.toString()) as T;
  checkCode(context, task.code);
  return task;
}

/** Requests at once, when a step reads many small objects. Below the S3 client's 50 sockets. */
export const SMALL_READS = 32;

export const loadReceipts = <T>(context: RunContext, taskNames: readonly string[]): Promise<T[]> =>
  pMap(taskNames, (name) => loadScratch<T>(context, receiptName(name)), { concurrency: SMALL_READS });
