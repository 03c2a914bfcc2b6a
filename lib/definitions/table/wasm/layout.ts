/* What the kernel and its caller agree on. Valid both as AssemblyScript and as TypeScript. */

/** A call costs as much as converting a short field. See scripts/compile-wasm.ts. */
export const INLINED_SIZE = 300;

/** Words that say how far the batch is filled, and how the file spells its values. */
export const ROWS = 1024;
export const TEXT_END = 1028;
export const ROW_LIMIT = 1032;
export const COLUMN_COUNT = 1036;
export const DECIMAL_MARK = 1040;
export const DELIMITER = 1044;
/** How many fields a line must have, and how many it may. */
export const LEAST_FIELDS = 1048;
export const MOST_FIELDS = 1052;
export const OPTIONS = 1056;
/** The description of the column that takes the fields that are left over, or 0. */
export const REST_COLUMN = 1068;
/** Where the texts of the JSON object that was last read end. */
export const OBJECT_TEXT_END = 1060;
/** Of the vector that was last decoded. */
export const NULL_COUNT = 1064;
/** How many dates of the kernel's rows fit only the stated `date-order`. */
export const STATED_DATES = 1200;
/** A row with this many nulls in its key has no key. */
export const KEY_COLUMNS = 1204;
/** The description of a `latestBy` that is a timestamp, or 0, and the first cell for its digits below the millisecond. */
export const FINER_COLUMN = 1208;
export const FINER_CELLS = 1212;
/** For `explode`: the role of the list's elements, and how many rows the batch has room for. */
export const ELEMENT_ROLE = 1240;
export const ROW_CAPACITY = 1244;
/** How many rows the JSON object that was last read has filled. */
export const OBJECT_ROWS = 1248;

/** The bits of `OPTIONS`. */
export const DOUBTS_THOUSANDS = 1;
export const MONTH_FIRST = 2;
export const DAY_FIRST = 4;
export const HAS_ZONE = 8;
export const CUTS_TIMES = 16;
export const HAS_COMMENTS = 32;
export const SPANS_LINES = 64;
/** The window is not known to be UTF-8. */
export const ASCII_ONLY = 128;
/** No column would fail on a header's word, so each field is looked up among the names, and not only the first. */
export const ALL_TEXT = 256;

/** A description of each column. */
export const COLUMNS = 2048;
export const MAX_COLUMNS = 2000;
export const COLUMN_BYTES = 64;
export const TYPE = 0;
export const WHEN_NULL = 4;
export const FIRST_CELL = 8;
export const FIRST_NULL = 12;
export const SCALE = 16;
export const PRECISION = 20;
/** Where its null markers are: each a length and its bytes, and then a length of 0. */
export const MARKER_LIST = 24;
/** The number of the last JSON object that had it. */
export const SEEN_IN = 28;
/** 64 bits: one for each first byte of a marker, modulo 64. */
export const MARKER_STARTS = 32;
/** 64 bits: the least size that is too large for an exact number. */
export const TOO_LARGE = 40;
/** 1 if even an empty text in quotes is null. */
export const EMPTY_IS_NULL = 48;
/** Bytes, each 0 or 1: it is part of the key; some JSON object lacked it; its leading zeros have been reported. */
export const IN_KEY = 60;
export const WAS_ABSENT = 61;
export const DROPS_ZEROS = 62;
/** A byte, 1 if the column is from the element of `explode`. */
export const IN_ELEMENT = 63;

/** The values of `TYPE`. An int, a bigint and a decimal of 64 bits are all exact. */
export const STRING = 0;
export const EXACT = 1;
export const TIMESTAMP = 2;
export const DOUBLE = 3;
export const BOOLEAN = 4;
export const DATE = 5;
export const WIDE = 6;
export const JSON_TEXT = 7;

/** The values of `WHEN_NULL`. */
export const ALLOWED = 0;
export const ONLY_IN_DELETES = 1;
export const REFUSED = 2;

export const MARKERS = 192 * 1024;
export const MARKERS_BYTES = 32 * 1024;

/** The role of each field of a line, then the columns that the file lacks, then 0. */
export const ROLES = 224 * 1024;
export const MAX_FIELDS = 4000;
/** A role is the place of a column's description, one of these, or `NESTED` less the number of a JSON object. */
export const UNWANTED = -1;
export const UNUSUAL = -2;
export const LEFT_OVER = -3;
export const EXPLODED = -4;
export const NESTED = -5;

/** A filter that knows the names of a header. */
export const NAMES = 256 * 1024;
export const NAMES_BYTES = 8 * 1024;

/** The JSON keys that have been met. */
export const KEYS = 272 * 1024;
export const KEYS_BYTES = 240 * 1024;

/** Input is copied here, with a zero byte after it. */
export const WINDOW = 512 * 1024;
export const WINDOW_BYTES = 64 * 1024;
/** Holds a value for a moment. */
export const SCRATCH = 640 * 1024;
/** The JSON object of a record's fields that are left over. */
export const REST = 768 * 1024;

/** The batch. Only the pages that are used take memory. */
export const NULLS = 1024 * 1024;
export const MAX_CELLS = 3 * 1024 * 1024;
export const CELLS = NULLS + MAX_CELLS;
export const TEXTS = CELLS + 8 * MAX_CELLS;
export const TEXTS_BYTES = 12 * 1024 * 1024;
/** For the window or the record that fills `TEXTS`. */
export const SPARE_TEXT_BYTES = 8 * 1024 * 1024;

/** Lists for making or reading one column of a block, each of `LIST_BYTES`. */
export const MAX_BLOCK_ROWS = 32 * 1024;
const LIST_BYTES = 8 * MAX_BLOCK_ROWS + 576;
export const CHOSEN_ROWS = TEXTS + TEXTS_BYTES + SPARE_TEXT_BYTES + 64;
export const DENSE = CHOSEN_ROWS + LIST_BYTES;
export const FLAGS = DENSE + LIST_BYTES;
export const INDEXES = FLAGS + LIST_BYTES;
export const DISTINCT = INDEXES + LIST_BYTES;
export const SLOTS = DISTINCT + LIST_BYTES;
/** The column itself. It has room for all the texts, once as they come and once in a dictionary. */
export const ENCODED = SLOTS + LIST_BYTES;
export const MEMORY_BYTES = ENCODED + 2 * (TEXTS_BYTES + SPARE_TEXT_BYTES + 2 * LIST_BYTES);
