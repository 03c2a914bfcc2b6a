import { CODECS } from '../codecs';
import { Refusal } from '../format';

const AS_TEXT = 'Export it as text';
const UNPACK = `Unpack it, and upload its files as they are or each as a ${CODECS.map(({ name }) => name).join(' or ')}`;
const MOVE = 'Move it out of the input';
const AS_CSV = 'Save the sheet as CSV';
const ZIP = 'PK\x03\x04';

interface Kind {
  readonly name: string;
  readonly remedy: string;
  /** Bytes, as Latin-1: the file has `magic` at `at`, and `part` anywhere in its head or at the end of its path. */
  readonly magic: string;
  readonly at?: number;
  readonly part?: RegExp;
}

const KINDS: readonly Kind[] = [
  { name: 'an Excel workbook (.xlsx)', remedy: AS_CSV, magic: ZIP, part: /xl\/(work|_rels)|\.xls[xm]$/i },
  { name: 'an OpenDocument spreadsheet (.ods)', remedy: AS_CSV, magic: ZIP, part: /opendocument\.spreadsheet/ },
  { name: 'a Word document (.docx)', remedy: AS_TEXT, magic: ZIP, part: /word\/document/ },
  { name: 'a zip archive', remedy: UNPACK, magic: ZIP },
  { name: 'an old Excel or Word file (.xls, .doc)', remedy: AS_TEXT, magic: '\xd0\xcf\x11\xe0' },
  { name: 'a Parquet file', remedy: AS_TEXT, magic: 'PAR1\x15' },
  { name: 'an Avro file', remedy: AS_TEXT, magic: 'Obj\x01' },
  { name: 'an SQLite database', remedy: AS_TEXT, magic: 'SQLite format 3\0' },
  { name: 'a PDF document', remedy: AS_TEXT, magic: '%PDF-' },
  { name: 'a PNG image', remedy: MOVE, magic: '\x89PNG' },
  { name: 'a JPEG image', remedy: MOVE, magic: '\xff\xd8\xff' },
  { name: 'a bzip2 file', remedy: UNPACK, magic: '1AY&SY', at: 4 },
  { name: 'an xz file', remedy: UNPACK, magic: '\xfd7zXZ' },
  { name: 'a Zstandard file', remedy: UNPACK, magic: '\x28\xb5\x2f\xfd' },
  { name: 'a 7z archive', remedy: UNPACK, magic: '7z\xbc\xaf' },
  { name: 'a RAR archive', remedy: UNPACK, magic: 'Rar!\x1a' },
  { name: 'a tar archive', remedy: UNPACK, magic: '\0ustar', at: 256 },
  { name: 'UTF-32 text', remedy: 'Save it as UTF-8', magic: '\xff\xfe\0\0' },
  { name: 'UTF-32 text', remedy: 'Save it as UTF-8', magic: '\0\0\xfe\xff' },
];

const MAGIC_BYTES = 512;
/** Random bytes have twice this share of control bytes. Text has next to none. */
const MAX_CONTROL_SHARE = 0.05;
const MIN_CONTROL_BYTES = 16;

/** Not white space, and not the escape that colours a log. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is looked for
const CONTROLS = /[\0-\x08\x0e-\x1a\x1c-\x1f]/g;

/** Refuses a file that starts like a well-known kind that is not text. */
export function refuseKnownKinds(head: Buffer, path: string): void {
  const start = head.toString('latin1', 0, MAGIC_BYTES);
  const kind = KINDS.find(
    ({ magic, at = 0, part }) =>
      head[at] === magic.charCodeAt(0) &&
      start.startsWith(magic, at) &&
      (part?.test(head.toString('latin1') + path) ?? true),
  );
  if (kind) throw new Refusal(`it is ${kind.name}, which is not read. ${kind.remedy}.`);
}

export function refuseBinary(text: Buffer): void {
  const controls = text.toString('latin1').match(CONTROLS)?.length ?? 0;
  if (controls >= MIN_CONTROL_BYTES && controls > text.length * MAX_CONTROL_SHARE) {
    throw new Refusal(`it is binary data, not text. ${AS_TEXT}, or move it out of the input.`);
  }
}

/** What a failed download leaves under the name of the file that was asked for. */
export function refuseWebPage(sample: string): void {
  if (/^\s*(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)?<(!doctype html|html|head|body)[\s>]/i.test(sample)) {
    throw new Refusal('it is an HTML page, perhaps the error page of a failed download. Download the data again.');
  }
  if (/^\s*(<\?xml[^>]*>\s*)?<Error>\s*<Code>/.test(sample)) {
    throw new Refusal('it is the XML error page of a failed download. Download the data again.');
  }
}
