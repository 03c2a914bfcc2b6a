import type { FieldFormat, FormatModule, ReaderOptions } from '../records';
import { dmsFields } from './dms';
import { isLoadFile, timeInName } from './layout';

export const dmsFormat: FormatModule = {
  reader: ({ wanted }: ReaderOptions): FieldFormat => dmsFields(wanted),
  startsLike: (text: string, name: string): boolean =>
    (isLoadFile(name) && /\.csv$/.test(name)) || (timeInName(name) !== undefined && /^(Op|[IUD]),/.test(text)),
};
