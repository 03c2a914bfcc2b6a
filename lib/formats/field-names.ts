/** What is left of a JSON key or an XML name when letter case, spaces, `_` and `-` are ignored. */
export const looseName = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');
