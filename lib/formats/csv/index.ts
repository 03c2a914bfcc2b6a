import type { FieldFormat, FormatModule, ReaderOptions } from '../records';
import { csvFields } from './csv';

export const csvFormat: FormatModule = { reader: ({ wanted }: ReaderOptions): FieldFormat => csvFields(wanted) };
