/* The names that a rotation gives to one log. */

/** `app.log.2` and `app.2.log` are the second of `app.log`, which has the number -1. */
export function placeOf(name: string): { stem: string; number: number } {
  const [, before, number, after = ''] = /^(.*[^/])\.(\d{1,4})(\.[A-Za-z]\w*)?$/s.exec(name) ?? [];
  return before === undefined ? { stem: name, number: -1 } : { stem: before + after, number: Number(number) };
}

/** `app.log` to `app.log.1`, `app-1.log` or `app.log-2024-03-01`; or `app.log.1` to `app.log.2`. */
export function addsNumber(from: string, to: string): boolean {
  const [old, now] = [placeOf(from), placeOf(to)];
  if (old.stem === now.stem) return now.number > old.number;
  const extension = /\.[^./]*$/.exec(from)?.[0] ?? '';
  return ['', extension].some((end) => {
    const start = from.slice(0, from.length - end.length);
    return (
      to.startsWith(start) && to.endsWith(end) && /^([._-]\d+)+$/.test(to.slice(start.length, to.length - end.length))
    );
  });
}
