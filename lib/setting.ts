/** Every setting that a job has, by name, with defaults filled in. */
export type Settings = Readonly<Record<string, string>>;

export interface Setting {
  readonly summary: string;
  readonly default: string;
  /**
   * Changing a map-side setting reads every file again, and changing a reduce-side one only rewrites the tables.
   * A plan-side one changes only what later runs do.
   */
  readonly side: 'map' | 'reduce' | 'plan';
  /** It keeps its default, whatever a lake remembers for it. */
  readonly isFixed?: boolean;
  /** What a good value looks like ("full or basic"), if this one is not; otherwise undefined. */
  expected(value: string): string | undefined;
}

/** A setting whose default is the first of its choices. */
export function choice(side: Setting['side'], summary: string, choices: readonly [string, ...string[]]): Setting {
  return {
    summary,
    side,
    default: choices[0],
    expected: (value: string): string | undefined =>
      choices.includes(value) ? undefined : `one of ${choices.join(', ')}`,
  };
}

export function wholeNumber(
  side: Setting['side'],
  summary: string,
  bounds: { readonly default: number; readonly min: number; readonly max: number },
): Setting {
  return {
    summary,
    side,
    default: String(bounds.default),
    expected: (value: string): string | undefined =>
      /^\d+$/.test(value) && Number(value) >= bounds.min && Number(value) <= bounds.max
        ? undefined
        : `a whole number from ${bounds.min} to ${bounds.max}`,
  };
}

export const columnsSettingName = (source: string): string => `${source}.columns`;

/** The setting that says where a source's fields are. Its value is empty unless it was set. */
export function columnsSetting(settings: Settings, source: string): { name: string; value: string } {
  const name = columnsSettingName(source);
  return { name, value: settings[name] ?? '' };
}
