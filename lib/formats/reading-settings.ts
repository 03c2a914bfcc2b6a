import { choice, type Setting } from '../setting';

/** The settings of reading that every job has. Each settles something that a file may leave open. */
export const readingSettings: Readonly<Record<string, Setting>> = {
  encoding: choice('map', 'The encoding of files that have no byte-order mark and are not plainly UTF-8 or UTF-16', [
    'auto',
    'utf-8',
    'utf-16le',
    'utf-16be',
    'windows-1250',
    'windows-1251',
    'windows-1252',
    'windows-1253',
    'windows-1254',
    'windows-1257',
    'iso-8859-2',
    'iso-8859-15',
    'macintosh',
    'cp437',
    'cp850',
    'shift_jis',
    'gbk',
    'big5',
    'cp949',
  ]),
  delimiter: choice('map', 'What separates fields, where a file could be read in more than one way', [
    'auto',
    'tab',
    'comma',
    'semicolon',
    'pipe',
    'space',
    'control-A',
  ]),
  'row-names': choice('map', 'Whether rows with a field more than their header start with a row name, as R writes', [
    'auto',
    'yes',
    'no',
  ]),
  'short-rows': choice('map', 'Whether a row with too few fields has null for the last ones, or is a reject', [
    'null',
    'reject',
  ]),
  'date-order': choice('map', 'Whether 03/07/2013 is in March (mdy) or in July (dmy)', ['none', 'mdy', 'dmy']),
  'ten-digit-times': choice('map', 'Whether 2024030110 is Unix seconds (unix) or a date and an hour (date-hour)', [
    'none',
    'unix',
    'date-hour',
  ]),
  'decimal-mark': choice('map', 'Whether the count 1.000 is one (point) or a thousand (comma)', [
    'auto',
    'point',
    'comma',
  ]),
};
