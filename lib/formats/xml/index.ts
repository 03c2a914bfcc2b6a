import type { FieldFormat, FormatModule, ReaderOptions } from '../records';
import { xmlRecords } from './find-records';
import { xmlFields } from './xml-fields';

export const xmlFormat: FormatModule = {
  reader: ({ records, wanted }: ReaderOptions): FieldFormat => xmlFields(records!, wanted),
  // A CSV header may well be <DATE>,<OPEN>.
  startsLike: (text: string): boolean =>
    /^\s*<[?!]/.test(text) || (/^\s*<[\p{L}_]/u.test(text) && /<\/[\p{L}_]|\/>/u.test(text)),
  findRecords: xmlRecords,
};
