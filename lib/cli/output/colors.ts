import { createColors } from 'picocolors';

/** Whether a person is watching stderr on something that can redraw a line. */
export const isInteractive: boolean = process.stderr.isTTY === true && process.env.TERM !== 'dumb';

export const colors: ReturnType<typeof createColors> = createColors(isInteractive && !process.env.NO_COLOR);
