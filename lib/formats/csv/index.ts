import type { FieldFormat } from '../records';
import type { FormatModule, ReaderOptions } from '../registry';
import { csvFields } from './csv';

export const csvFormat: FormatModule = { reader: ({ wanted }: ReaderOptions): FieldFormat => csvFields(wanted) };
