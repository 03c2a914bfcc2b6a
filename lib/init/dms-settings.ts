/* Settles for the whole feed what a run of `format: 'dms'` would otherwise decide for each file. */
import { type DmsDialect, dmsFields } from '../formats/dms/dms';
import { isLoadFile } from '../formats/dms/layout';
import type { InputFile } from '../formats/format';
import type { Settings } from '../setting';
import type { SettledSetting } from './delimited-text';
import type { Strays } from './sample';

/** The settings that `given` leaves open. Change files show more than load files, so they are asked first. */
export async function dmsSettings(
  heads: ReadonlyMap<InputFile, Buffer>,
  given: Settings,
  hasHeader: boolean | undefined,
  strays: Strays,
): Promise<SettledSetting[]> {
  const settled: SettledSetting[] = [];
  const settings = { ...given };
  const settle = (name: string, isSo: boolean, whyYes: string, whyNo: string): void => {
    if (name in given) return;
    settings[name] = isSo ? 'yes' : 'no';
    settled.push([name, settings[name], isSo ? whyYes : whyNo]);
  };
  const dialects = async (ofLoads: boolean): Promise<DmsDialect[]> => {
    const files = [...heads.keys()].filter(({ path }) => isLoadFile(path) === ofLoads);
    const all = await strays.sift(files, async (file) => dmsFields().detect(heads.get(file)!, file, settings));
    return all.filter(({ isEmpty }) => !isEmpty);
  };

  const changes = await dialects(false);
  const first = changes.length > 0 ? changes : await dialects(true);
  // Files that differ were written before and after a change of the endpoint's settings.
  if (hasHeader !== undefined || new Set(first.map((dialect) => dialect.hasHeader)).size === 1) {
    settle(
      'dms-header',
      hasHeader ?? first[0]!.hasHeader,
      'the first row names the columns',
      'the first row is a record. --header says otherwise',
    );
  }
  const loads = await dialects(true);
  if (loads.length > 0) {
    const isAsWideAsChanges = ({ width }: DmsDialect): boolean =>
      changes.length === 0 || !changes.every((change) => change.width === width + 1);
    settle(
      'dms-load-op',
      loads.every((load) => load.hasOperation && isAsWideAsChanges(load)),
      'the I that starts each row of a load file is no column',
      'only change files start their rows with I, U or D',
    );
  }
  const all = [...changes, ...(await dialects(true))];
  settle(
    'dms-timestamp',
    all.length > 0 && all.every(({ hasTimestamp }) => hasTimestamp),
    "the time that comes first in each row was taken for DMS's. If it is the table's own, add --set dms-timestamp=no",
    'DMS has added no timestamp',
  );
  return settled;
}
