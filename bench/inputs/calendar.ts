export const DAY_SECONDS = 86_400;

/** Days count from 1 January 2023, UTC. */
export const startOfDay = (day: number): number => Date.UTC(2023, 0, 1 + day) / 1000;

/** `yyyy-MM-dd HH:mm:ss` */
export const clockTime = (seconds: number): string =>
  new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' ');

export const dateOfDay = (day: number): string => clockTime(startOfDay(day)).slice(0, 10);
