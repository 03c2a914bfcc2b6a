import type { FormatModule } from '../registry';
import { csvFields } from './csv';

export const csvFormat: FormatModule = { reader: ({ wanted }) => csvFields(wanted) };
