import type { MapContext, Source } from '../../engine/job';
import type { RecordHandler } from '../../formats/format';
import type { DelimitedColumns, DelimitedRow } from '../../formats/layout/columns';
import { type DelimitedHandler, delimited } from '../../formats/layout/delimited';
import { Packer } from '../../formats/packed';
import { xml } from '../../formats/xml/xml';
import { mobileScanner } from './mobile-scanner';
import { idOf, type Play, PlayMapper, playColumns } from './play';
import { WEB } from './wasm/layout';

const mobile: Source<DelimitedHandler<typeof playColumns>> = {
  summary: 'Plays from the mobile app',
  format: delimited(playColumns, { usual: 'comma' }),
  map({ emit }: MapContext): DelimitedHandler<typeof playColumns> {
    const mapper = new PlayMapper(emit, 0);
    return { record: (play) => mapper.record(play), scanner: (dialect, log) => mobileScanner(dialect, mapper, log) };
  },
};

const web: Source<RecordHandler<Play>> = {
  summary: 'Plays from the web site',
  format: xml('record', playColumns),
  map: ({ emit }: MapContext): PlayMapper => new PlayMapper(emit, WEB),
};

/** No lookup is required: a missing one fills nothing in, and mends every earlier play when it comes. */
function lookup<const C extends DelimitedColumns>(
  summary: string,
  columns: C,
  pack: (row: DelimitedRow<C>, record: Packer) => void,
): Source<DelimitedHandler<C>> {
  return {
    summary,
    format: delimited(columns, { usual: 'comma' }),
    lookup: { required: false },
    map({ emit }: MapContext): DelimitedHandler<C> {
      const record = new Packer();
      return {
        record(row: DelimitedRow<C>): undefined {
          pack(row, record.clear());
          emit.lookup(record.bytes, 0, record.length);
        },
      };
    },
  };
}

const keyed = (column: keyof Play): { readonly kind: 'text'; readonly headers: readonly string[] } => ({
  kind: 'text',
  headers: playColumns[column].headers,
});

export const sources = {
  mobile,
  web,
  station_geo: lookup(
    "Each station's region, for plays that have none",
    { station_id: keyed('station_id'), geo_cd: playColumns.geo_cd },
    (row, record) => record.string(row.station_id).string(idOf(row.geo_cd)),
  ),
  song_artist: lookup(
    "Each song's artist, for plays that have none",
    { song_id: keyed('song_id'), artist_id: playColumns.artist_id },
    (row, record) => record.string(row.song_id).string(idOf(row.artist_id)),
  ),
  user_artists: lookup(
    'The artists whom each user follows, joined by &',
    {
      user_id: keyed('user_id'),
      artists: { kind: 'text', optional: true, headers: ['artist_ids', 'artist_id', 'artist', 'artists_array'] },
    },
    (row, record) => {
      record.string(row.user_id);
      for (const artist of idOf(row.artists)?.split('&') ?? []) if (artist.trim() !== '') record.string(artist.trim());
    },
  ),
  user_subscriptions: lookup(
    'Every subscription of each user, with its start and end',
    {
      user_id: keyed('user_id'),
      start: { kind: 'time', headers: ['start_ts', 'start_time', 'start_date', 'subscription_start', 'from'] },
      end: { kind: 'time', headers: ['end_ts', 'end_time', 'end_date', 'subscription_end', 'to'] },
    },
    (row, record) => record.string(row.user_id).time(row.start).time(row.end),
  ),
};
