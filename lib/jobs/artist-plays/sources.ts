import type { MapContext, Source } from '../../engine/job';
import { type DelimitedHandler, delimited, type Scanner } from '../../formats/delimited/delimited';
import type { DelimitedDialect } from '../../formats/delimited/dialect';
import type { DelimitedRow } from '../../formats/delimited/fields';
import type { RecordLog } from '../../formats/format';
import { TimeZone } from '../../formats/values/time-zone';
import { artistScanner } from './artist-scanner';
import { PlayCounter } from './play-counter';
import { playScanner } from './play-scanner';

const words = (list: string): string[] => list.split(' ');

const ARTIST = words('artist_name artists band band_name performer name names');
const STANDARD = words('standard standard_name canonical canonical_name correct correct_name official_name');

const playColumns = {
  artist: { kind: 'text', headers: [...ARTIST, 'spelling'] },
  time: {
    kind: 'time',
    headers: words(
      'timestamp ts unix_time unix_timestamp unix_seconds unix epoch epoch_seconds seconds played_at play_time ' +
        'event_time datetime date play_date day dt when',
    ),
  },
  plays: {
    kind: 'count',
    headers: words('play_count count total_plays num_plays number_of_plays listens streams scrobbles total n'),
  },
} as const;

const artistColumns = { artist: { kind: 'text', headers: [...STANDARD, ...ARTIST] } } as const;

const aliasColumns = {
  spelling: { kind: 'text', headers: words('alias aliases variant misspelling alternative raw_name wrong from name') },
  artist: { kind: 'text', headers: [...STANDARD, 'to', ...ARTIST] },
} as const;

const plays: Source<DelimitedHandler<typeof playColumns>> = {
  summary: 'Artist name, Unix seconds and play count',
  format: delimited(playColumns),
  map({ emit, settings }: MapContext): DelimitedHandler<typeof playColumns> {
    const counter = new PlayCounter(emit, TimeZone.named(settings.timezone));
    return {
      record(play: DelimitedRow<typeof playColumns>): undefined {
        counter.addText(play.artist, play.time, play.plays);
      },
      scanner: (dialect: DelimitedDialect, log: RecordLog): Scanner | undefined =>
        playScanner(dialect, settings, counter, log),
    };
  },
};

const artists: Source<DelimitedHandler<typeof artistColumns>> = {
  summary: 'The standard names, one a line',
  format: delimited(artistColumns),
  lookup: { required: true },
  map: ({ emit }: MapContext): DelimitedHandler<typeof artistColumns> => ({
    record({ artist }: DelimitedRow<typeof artistColumns>): undefined {
      const bytes = Buffer.from(artist);
      emit.lookup(bytes, 0, bytes.length);
    },
    scanner: (dialect: DelimitedDialect, log: RecordLog): Scanner | undefined => artistScanner(dialect, emit, log),
  }),
};

/** A record of this lookup is the spelling, a NUL and the standard name. */
const aliases: Source<DelimitedHandler<typeof aliasColumns>> = {
  summary: 'A spelling, and the standard name that it stands for',
  format: delimited(aliasColumns),
  lookup: { required: false },
  map: ({ emit }: MapContext): DelimitedHandler<typeof aliasColumns> => ({
    record({ spelling, artist }: DelimitedRow<typeof aliasColumns>): undefined {
      const bytes = Buffer.from(`${spelling}\0${artist}`);
      emit.lookup(bytes, 0, bytes.length);
    },
  }),
};

export const sources = { plays, artists, aliases };
