import type { FormatModule } from '../registry';
import { xmlRecords } from './find-records';
import { xmlFields } from './xml-fields';

export const xmlFormat: FormatModule = {
  reader: ({ records }) => xmlFields(records!),
  // A CSV header may well be <DATE>,<OPEN>.
  startsLike: (text) => /^\s*<[?!]/.test(text) || (/^\s*<[\p{L}_]/u.test(text) && /<\/[\p{L}_]|\/>/u.test(text)),
  findRecords: xmlRecords,
};
