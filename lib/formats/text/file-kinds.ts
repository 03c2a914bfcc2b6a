import { Refusal } from '../format';

const AS_TEXT = 'Export it as text';
const UNPACK = 'Unpack it, and upload its files as they are or each as a gzip';

/** Each pattern is tried on the file's first bytes, read as Latin-1 and with every control byte as `·`. */
const KINDS: readonly (readonly [signature: RegExp, kind: string, remedy: string])[] = [
  [/^PK··.*xl\/(workbook|worksheets|_rels)/s, 'an Excel workbook (.xlsx)', 'Save the sheet as CSV'],
  [/^PK··.*opendocument\.spreadsheet/s, 'an OpenDocument spreadsheet (.ods)', 'Save the sheet as CSV'],
  [/^PK··.*word\/document/s, 'a Word document (.docx)', AS_TEXT],
  [/^PK··/, 'a zip archive', UNPACK],
  [/^\xd0\xcf··\xa1\xb1/, 'an old Excel or Word file (.xls, .doc)', AS_TEXT],
  [/^PAR1·/, 'a Parquet file', AS_TEXT],
  [/^Obj·/, 'an Avro file', AS_TEXT],
  [/^SQLite format 3·/, 'an SQLite database', AS_TEXT],
  [/^%PDF-\d/, 'a PDF document', AS_TEXT],
  [/^(\x89PNG|\xff\xd8\xff|GIF8[79]a)/, 'an image', 'Move it out of the input'],
  [/^·\x8b·/, 'a gzip inside a gzip', 'Pack it only once'],
  [/^BZh\d1AY&SY/, 'a bzip2 file', UNPACK],
  [/^\xfd7zXZ/, 'an xz file', UNPACK],
  [/^\(\xb5\/\xfd/, 'a Zstandard file', UNPACK],
  [/^7z\xbc\xaf/, 'a 7z archive', UNPACK],
  [/^Rar!·/, 'a RAR archive', UNPACK],
  [/^.{256}·ustar/s, 'a tar archive', UNPACK],
  [/^(\xff\xfe\xb7\xb7|\xb7\xb7\xfe\xff)/, 'UTF-32 text', 'Save it as UTF-8'],
];

const SIGNATURE_BYTES = 512;
/** Random bytes have twice this share of control bytes. Text has next to none. */
const MAX_CONTROL_SHARE = 0.05;
const MIN_CONTROL_BYTES = 16;

/** Not white space, and not the escape that colours a log. */
const isControl = (byte: number): boolean => byte < 9 || (byte > 13 && byte < 32 && byte !== 27);

/** Refuses a file that starts like a well-known kind that is not text. */
export function refuseKnownKinds(head: Buffer, path: string): void {
  const isZip = head[0] === 0x50 && head[1] === 0x4b;
  const start = head.toString('latin1', 0, isZip ? head.length : SIGNATURE_BYTES).replace(/[^\t-\r -\xff]/g, '·');
  // A workbook's own parts may lie beyond the head of a large one.
  const hint = isZip && /\.xls[xm]$/i.test(path) ? 'xl/workbook' : '';
  const known = KINDS.find(([signature]) => signature.test(start + hint));
  if (known) throw new Refusal(`it is ${known[1]}, which is not read. ${known[2]}.`);
}

export function refuseBinary(text: Buffer): void {
  let controls = 0;
  for (let at = 0; at < text.length; at++) if (isControl(text[at]!)) controls++;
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
