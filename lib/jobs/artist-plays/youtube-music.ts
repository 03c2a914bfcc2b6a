/* Google Takeout's `watch-history.json` has YouTube and YouTube Music together. Its titles are in the user's language. */
import type { ActivityLog, FieldOf } from './activity-logs';

/** YouTube makes a channel for each artist's tracks, and ends its name with the word for "Topic". */
const TOPIC =
  /\s[-–—]\s(topic|thema|tema|thème|sujet|tópico|temat|téma|konu|aihe|emne|ämne|onderwerp|topik|тема|θέμα|chủ đề|トピック|主题|主題|주제)$/iu;
/** My Activity lists these beside what was played, with the same channel. */
const OTHER_ACTION = /^(Liked|Disliked|Subscribed to|Searched for) /;

function isPlay(field: FieldOf): boolean {
  const isMusic = /^YouTube\sMusic$/.test(field('header')) || field('titleUrl').includes('//music.youtube.com/');
  // "From Google Ads" keeps the company's name in every language.
  const isAd = /google/i.test(field('details[0].name'));
  return isMusic && !isAd && !OTHER_ACTION.test(field('title'));
}

export const youTubeMusic: ActivityLog = {
  name: "YouTube's history from Google Takeout",
  format: 'json',
  fits: (has, field) => has('title') && has('time') && /^YouTube\b/.test(field('header')),
  // A track that was removed or made private has no channel, and is skipped.
  artists: ['subtitles[0].name'],
  times: ['time'],
  isPlay,
  artistOf: (channel) => channel.replace(TOPIC, '').replace(/(?<=\S)VEVO$/, ''),
};
