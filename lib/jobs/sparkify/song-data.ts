import type { Emitter, MapContext, Source } from '../../engine/job';
import type { RecordHandler } from '../../formats/format';
import { type JsonFields, jsonFields } from '../../formats/json/json-fields';
import { Packer } from '../../formats/packed';
import { Dimension, lacking, packId, packText } from './dimension-tables';

const KEYS = [
  'song_id',
  'title',
  'year',
  'duration',
  'artist_id',
  'artist_name',
  'artist_location',
  'artist_latitude',
  'artist_longitude',
] as const;

type Song = JsonFields<(typeof KEYS)[number]>;

const MAX_INT = 2 ** 31 - 1;

/** Shared, because a mapper is made for each of tens of thousands of one-song files. */
const row = new Packer();
const artist = new Packer();
const listing = new Packer();

class SongMapper implements RecordHandler<Song> {
  private readonly songs: Dimension;
  private readonly artists: Dimension;

  constructor(private readonly emit: Emitter) {
    this.songs = new Dimension(emit, 'songs');
    this.artists = new Dimension(emit, 'artists');
  }

  record(song: Song): undefined {
    if (!song.song_id.isFilled()) throw lacking('the object has no "song_id", so it is not a song.', 'song_data');
    const duration = song.duration.double();

    packText(row.clear(), song.title);
    packId(row, song.artist_id).whole(song.year.whole(MAX_INT)).double(duration);

    packText(artist.clear(), song.song_id);
    packText(artist, song.artist_name);
    packText(artist, song.artist_location).double(song.artist_latitude.double()).double(song.artist_longitude.double());

    packText(listing.clear(), song.title);
    packText(listing, song.artist_name).double(duration);
    packText(listing, song.song_id);
    packId(listing, song.artist_id);

    this.songs.offer(song.song_id, row);
    if (song.artist_id.isFilled()) this.artists.offer(song.artist_id, artist);
    if (song.title.hasText() && song.artist_name.hasText()) this.emit.lookup(listing.bytes, 0, listing.length);
  }
}

export const songData: Source<RecordHandler<Song>> = {
  summary: 'Songs, each with its artist',
  format: jsonFields(KEYS),
  lookup: { required: false, feedsTables: true },
  map: ({ emit }: MapContext): SongMapper => new SongMapper(emit),
};
