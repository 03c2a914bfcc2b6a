import type { Field } from '../../schema/field';
import { Reject, shown } from '../../schema/reject';
import type { Settings } from '../../setting';
import { type Candidate, type CsvDialect, detectDialect } from '../csv/dialect';
import { type RowConverter, readRows } from '../csv/read-rows';
import { filledWidthOf, type Row } from '../csv/rows';
import { placesOf } from '../field-names';
import type { FileShard, Format, InputFile, RecordHandler, RecordLog } from '../format';
import type { Change, FieldRecord, Wanted } from '../records';
import { withLines } from '../text/long-head';
import { detectText } from '../text/text-file';
import { isLoadFile, isOperation, type Layout, layoutOf, OPERATION, TIMESTAMP, timeInName } from './layout';

/** Its `names` are those of the table's own columns, and then of the fields of DMS that are asked for by name. */
export interface DmsDialect extends CsvDialect, Pick<Layout, 'hasOperation' | 'hasTimestamp' | 'width'> {
  /** For each of `names`, its place in a row, or -1. */
  readonly places: readonly number[];
}

const NOTHING: Wanted = { names: [], width: 0, takesAll: false };

function namesOf(layout: Layout, wanted: Wanted): Pick<DmsDialect, 'names' | 'places'> {
  const { header, hasOperation, hasTimestamp, width } = layout;
  const added = [...(hasOperation ? [OPERATION] : []), ...(hasTimestamp ? [TIMESTAMP] : [])];
  const all = Array.from({ length: width }, (_, place) => header?.fields[place] ?? added[place] ?? '');
  const own = [...all.keys()].slice(added.length);
  const named = placesOf(all, wanted.names);
  const asked = [...added.keys()].filter(
    (place) => named.includes(place) || (wanted.takesAll && all[place] !== OPERATION),
  );
  // A position beyond the file's own columns must not reach a field of DMS.
  const padding = new Array<number>(asked.length > 0 ? Math.max(0, wanted.width - own.length) : 0).fill(-1);
  const places = [...own, ...padding, ...asked];
  return { names: places.map((place) => all[place] ?? ''), places };
}

class DmsConverter implements RowConverter<FieldRecord> {
  readonly scanner = undefined;
  /** Undefined for a load file. */
  private readonly changes: Readonly<Record<'upsert' | 'delete', Change>> | undefined;

  constructor(private readonly shard: FileShard<DmsDialect>) {
    const { path } = shard.file;
    const rank = timeInName(path) ?? 1;
    if (!isLoadFile(path)) this.changes = { upsert: { rank, deletes: false }, delete: { rank, deletes: true } };
  }

  convert({ fields, quoted }: Row, undecodable: Reject | undefined): FieldRecord | Reject {
    const { names, places, hasOperation, width } = this.shard.dialect;
    if (undecodable) return undecodable;
    if (hasOperation && !(this.changes ? isOperation(fields[0]) : fields[0] === 'I')) {
      const expected = this.changes ? 'I, U or D' : 'I. If the load files have no operation, set dms-load-op=no';
      return new Reject('malformed', `the row starts with ${shown(fields[0]!)}, and should start with ${expected}.`);
    }
    const change = this.changes?.[fields[0] === 'D' ? 'delete' : 'upsert'];
    // DMS writes every column, so a short row was cut. A delete needs only its key.
    if (filledWidthOf(fields) > width || (fields.length < width && !change?.deletes)) {
      return new Reject(
        'field_count',
        `the row has ${fields.length} fields, and its file has ${width}. Split the file where its columns change.`,
      );
    }
    const fieldAt = (place: number): Field | null => {
      if (quoted[place] !== undefined) return { text: quoted[place], kind: 'quoted' };
      const text = fields[place];
      return text === undefined || text === 'NULL' ? null : { text, kind: 'bare' };
    };
    return { names, fields: places.map(fieldAt), change };
  }
}

/** The CSV files that AWS DMS writes to S3 for one table. */
export const dmsFields = (wanted?: (settings: Settings) => Wanted): Format<RecordHandler<FieldRecord>, DmsDialect> => ({
  summary: 'the load and change files of AWS DMS',

  async detect(head: Buffer, file: InputFile, settings: Settings): Promise<DmsDialect> {
    const asked = wanted?.(settings) ?? NOTHING;
    const text = await withLines(detectText(head, file, settings), file, settings);
    const { dialect, best } = detectDialect<Candidate & { layout: Layout }>(text, settings, {
      sampleLines: 200,
      delimiters: ({ chosen }) => [chosen ?? ','],
      evaluate({ all, delimiter }) {
        const layout = layoutOf(all, file.path, asked, settings);
        const { header, width, warnings } = layout;
        const rows = all.filter((row) => row !== header);
        return { delimiter, names: [], maxWidth: width, header, titles: [], rows, score: [], warnings, layout };
      },
    });
    const { hasOperation, hasTimestamp, width } = best.layout;
    const summary = `${dialect.summary}, DMS ${isLoadFile(file.path) ? 'load' : 'changes'}${hasTimestamp ? ' with timestamps' : ''}`;
    return { ...dialect, ...namesOf(best.layout, asked), hasOperation, hasTimestamp, width, summary };
  },

  read: (shard: FileShard<DmsDialect>, handler: RecordHandler<FieldRecord>, log: RecordLog): Promise<void> =>
    readRows(shard, new DmsConverter(shard), handler, log),
});
