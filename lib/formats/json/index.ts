import type { FormatModule } from '../records';
import { jsonRecords } from './find-records';
import { jsonMembers } from './json';

/** A first line such as `["a", 1]`. It is no record, but it is no CSV either. */
const LIST_LINE = /^\s*\[ *("[^"\n]*"|-?[\d.]+) *,.*\] *(\r?\n|$)/;

export const jsonFormat: FormatModule = {
  reader: jsonMembers,
  // A bracket alone is not enough, since a CSV header may well be [id],[name].
  startsLike: (text: string, name: string): boolean =>
    (/\.(nd)?jsonl?$/i.test(name) && /^\s*[[{]/.test(text)) ||
    /^\s*(\[\s*)*\{\s*["}]|^\s*\[\s*(\[|\]\s*$)/.test(text) ||
    LIST_LINE.test(text),
  acceptsLine: (line: string): boolean => /^\s*\{\s*".*\}\s*$/.test(line),
  findRecords: jsonRecords,
};
