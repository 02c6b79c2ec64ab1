/** As `diff(1)` has them. */
export const EXIT = { success: 0, difference: 1, trouble: 2 } as const;

export type ExitCode = (typeof EXIT)[keyof typeof EXIT];
