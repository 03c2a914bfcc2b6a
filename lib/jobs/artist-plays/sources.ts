import type { MapContext, Source } from '../../engine/job';
import type { Scanner } from '../../formats/csv/read-rows';
import type { RecordLog } from '../../formats/format';
import type { DelimitedRow } from '../../formats/layout/columns';
import { type DelimitedHandler, delimited, delimitedOrJson } from '../../formats/layout/delimited';
import type { DelimitedDialect } from '../../formats/layout/detect-layout';
import { TimeZone } from '../../schema/time-zone';
import { artistScanner } from './artist-scanner';
import { aliasColumns, artistColumns, playColumns } from './columns';
import { unguarded } from './formula-guard';
import { listeningExports } from './listening-exports';
import { PlayCounter } from './play-counter';
import { playScanner } from './play-scanner';

const plays: Source<DelimitedHandler<typeof playColumns>> = {
  summary: 'Artist name, time and perhaps a play count: a log, or an export of Last.fm, Spotify or ListenBrainz',
  format: delimitedOrJson(playColumns, listeningExports),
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
      const bytes = Buffer.from(`${unguarded(spelling)}\0${unguarded(artist)}`);
      emit.lookup(bytes, 0, bytes.length);
    },
  }),
};

export const sources = { plays, artists, aliases };
