export const MAX_FILE_BYTES = 2 ** 31;
export const MAX_ROWS = 5_000_000;
export const MAX_TERMS = 100;
/** Rows × terms. */
export const MAX_VALUES = 60_000_000;
export const MAX_LINE_BYTES = 4_000_000;
export const MAX_CLASSES = 10;
/** Classes × terms. */
export const MAX_CLASS_TERMS = 200;
/** What a workbook may unpack to. It is parsed in memory, which takes several times as much. */
export const MAX_WORKBOOK_BYTES = 200 * 2 ** 20;
